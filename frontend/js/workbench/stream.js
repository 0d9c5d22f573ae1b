/** A video's WebSocket, opened again whenever it closes or falls silent. */

import { api, apiUrl, SIGN_IN_ENDED } from "../core/api.js";
import { sleep } from "../core/timing.js";

/** The server says something at least every five seconds. */
const SILENCE_MS = 13_000;
const LONGEST_PAUSE_MS = 4000;
const CLOSED_FOR_DELETION = 4404;

/**
 * @param {number} videoId
 * @param {{message: (message: any) => void, lost: () => void, deleted: () => unknown}} on
 * @param {AbortSignal} signal
 */
export async function followVideo(videoId, on, signal) {
  const url = apiUrl(`/videos/${videoId}/stream`).replace(/^http/, "ws");
  let pause = 0;
  const hear = (/** @type {{type: string}} */ message) => {
    if (message.type === "synced") pause = 0;
    on.message(message);
  };
  while ((await listen(url, hear, signal)) !== CLOSED_FOR_DELETION) {
    signal.throwIfAborted();
    on.lost();
    // A browser does not tell why a socket was refused, so ask in another way whether to try again.
    let health;
    while (!health) {
      await sleep((pause = Math.min(2 * pause + 250, LONGEST_PAUSE_MS)), signal);
      health = await api.get("/health", { signal: AbortSignal.timeout(SILENCE_MS) }).catch(() => null);
    }
    signal.throwIfAborted();
    if (!health.user) return window.dispatchEvent(new Event(SIGN_IN_ENDED));
  }
  return on.deleted();
}

/**
 * @param {string} url
 * @param {(message: any) => void} hear
 * @param {AbortSignal} signal
 * @returns {Promise<number | void>} the code that the server closed the socket with, if it did
 */
function listen(url, hear, signal) {
  return new Promise((resolve) => {
    const socket = new WebSocket(url);
    const over = new AbortController();
    const until = { signal: over.signal };
    let watchdog = setTimeout(end, SILENCE_MS);

    /** @param {number} [code] */
    function end(code) {
      over.abort();
      clearTimeout(watchdog);
      socket.close();
      resolve(code);
    }

    /** @param {MessageEvent} event */
    function receive({ data }) {
      clearTimeout(watchdog);
      watchdog = setTimeout(end, SILENCE_MS);
      hear(JSON.parse(data));
    }

    socket.addEventListener("message", receive, until);
    socket.addEventListener("close", ({ code }) => end(code), until);
    window.addEventListener("offline", () => end(), until);
    signal.addEventListener("abort", () => end(), until);
  });
}
