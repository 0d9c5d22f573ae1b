/** Uploads, one after another. They go on while the user works on other screens. */

import { formatBytes } from "../core/format.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { toast, toastError } from "../ui/toasts.js";
import { uploadVideo } from "../upload.js";

/** @typedef {{sessionId: number, row: HTMLElement}} Upload */

/** @type {Set<Upload>} waiting, under way or failed */
const uploads = new Set();
/** @type {Set<(arrived: boolean) => void>} */
const watchers = new Set();
let lastInLine = Promise.resolve();

/**
 * A list of a session's uploads that keeps itself up to date.
 * @param {number} sessionId
 * @param {() => unknown} onArrival
 * @param {AbortSignal} signal
 */
export function uploadList(sessionId, onArrival, signal) {
  const element = h("ul", { class: "plain-list card uploads stack", "aria-label": "Uploads" });
  const update = (/** @type {boolean} */ arrived) => {
    const rows = [...uploads].filter((upload) => upload.sessionId === sessionId).map(({ row }) => row);
    fill(element, rows).hidden = rows.length === 0;
    if (arrived) onArrival();
  };
  watchers.add(update);
  signal.addEventListener("abort", () => watchers.delete(update));
  update(false);
  return element;
}

/**
 * @param {number} sessionId
 * @param {File} file
 */
export function queueUpload(sessionId, file) {
  const over = new AbortController();
  const progress = h("progress", { value: 0, "aria-label": `Upload of ${file.name}` });
  const size = ` · ${formatBytes(file.size)}`;
  const note = h("span", { class: "muted" }, size);
  const name = h("span", { class: "clip" }, file.name, note);
  const dismiss = button(`Cancel the upload of ${file.name}`, () => end(false), {
    icon: "close",
    iconOnly: true,
    kind: "quiet",
  });
  const upload = { sessionId, row: h("li", {}, name, progress, dismiss) };

  /** @param {boolean} arrived */
  function end(arrived) {
    over.abort();
    uploads.delete(upload);
    watchers.forEach((watcher) => watcher(arrived));
  }

  function retry() {
    end(false);
    queueUpload(sessionId, file);
  }

  async function send() {
    if (over.signal.aborted) return;
    try {
      await uploadVideo(sessionId, file, {
        signal: over.signal,
        onProgress: (fraction) => (progress.value = fraction),
        onWaiting: (waiting) => (note.textContent = waiting ? " · waiting for the server…" : size),
      });
      if (!upload.row.isConnected) toast(`${file.name} has been uploaded.`);
      end(true);
    } catch (error) {
      if (over.signal.aborted) return;
      over.abort();
      const { message } = /** @type {Error} */ (error);
      if (!upload.row.isConnected) toastError(`${file.name} was not uploaded. ${message}`);
      const problem = h("p", { class: "notice danger grow", role: "alert" }, message);
      progress.replaceWith(h("div", { class: "row" }, problem, button("Try again", retry)));
    }
  }

  window.addEventListener("beforeunload", (event) => event.preventDefault(), { signal: over.signal });
  uploads.add(upload);
  watchers.forEach((watcher) => watcher(false));
  lastInLine = lastInLine.then(send);
}
