/** Sends a video in pieces. It waits out a break, and goes on from there if the same file is chosen again later. */

import { api, ApiError } from "./core/api.js";
import { sleep } from "./core/timing.js";

/** @import { Video } from "./core/records.js" */
/** @typedef {{id: number, received: number, piece_bytes: number, video: Video | null, was_duplicate: boolean}} Upload */

/**
 * @typedef {object} UploadOptions
 * @property {(fraction: number) => void} onProgress
 * @property {(waiting: boolean) => void} [onWaiting] hears when the server goes out of reach, and when it is back
 * @property {AbortSignal} signal cancels the upload, and drops what has arrived
 * @property {boolean} [skipDuplicate] if the file has been imported before, give that video instead
 */

const SMALLEST_PIECE = 256 * 1024;
const QUICK_PIECE_MS = 700;
const STALLED_MS = 120_000;
const LONGEST_PAUSE_MS = 5000;
const MOST_FAILURES = 120;
const SAMPLE_BYTES = 65_536;

/**
 * @param {number} sessionId
 * @param {File} file
 * @param {UploadOptions} options
 * @returns {Promise<Video & {was_duplicate: boolean}>}
 */
export async function uploadVideo(sessionId, file, { onProgress, onWaiting, signal, skipDuplicate = false }) {
  const wanted = {
    name: file.name.normalize(),
    size: file.size,
    key: await fingerprint(file),
    skip_duplicate: skipDuplicate,
  };
  /** @type {Upload | undefined} */
  let upload;
  let pieceBytes = SMALLEST_PIECE;
  let ceiling = Infinity;
  let failures = 0;
  let inDoubt = false; // a piece that failed may have arrived all the same

  /** @returns {Promise<Upload>} the server's word on the upload after one more request */
  async function step() {
    const options = { signal: AbortSignal.any([signal, AbortSignal.timeout(STALLED_MS)]) };
    if (!upload) return api.post(`/sessions/${sessionId}/uploads`, wanted, options);
    if (inDoubt) return api.get(`/uploads/${upload.id}`, options);
    const offset = upload.received;
    const piece = new Blob([await read(file, offset, offset + Math.min(pieceBytes, upload.piece_bytes))]);
    const started = performance.now();
    const reply = await api.put(`/uploads/${upload.id}`, piece, { ...options, query: { offset } });
    // Pieces grow while they are quick, so the bar moves on a slow line and a fast one is kept full.
    const factor = performance.now() - started < QUICK_PIECE_MS ? 2 : 0.5;
    pieceBytes = Math.max(SMALLEST_PIECE, Math.min(Math.round(pieceBytes * factor), reply.piece_bytes, ceiling));
    failures = 0;
    return reply;
  }

  /**
   * Prepares another try, or throws.
   * @param {unknown} error
   */
  async function recover(error) {
    if (!(error instanceof ApiError) || ++failures > MOST_FAILURES) throw error;
    // A proxy that takes only small requests answers 413, or just drops the connection.
    const tooLarge = error.status === 413 && pieceBytes > SMALLEST_PIECE;
    if (tooLarge) ceiling = pieceBytes / 2;
    else if (!error.passing && error.status !== 409) throw error;
    pieceBytes = SMALLEST_PIECE;
    inDoubt = true;
    if (!error.passing) return;
    onWaiting?.(true);
    await sleep(Math.min(200 * 2 ** failures, LONGEST_PAUSE_MS), signal);
  }

  try {
    while (!upload?.video) {
      try {
        upload = await step();
        inDoubt = false;
        onWaiting?.(false);
        onProgress(upload.received / file.size);
      } catch (error) {
        await recover(error);
      }
    }
    return { ...upload.video, was_duplicate: upload.was_duplicate };
  } catch (error) {
    if (signal.aborted && upload) api.delete(`/uploads/${upload.id}`).catch(() => {}); // failing that, it expires
    throw error;
  }
}

/**
 * Tells this file from another of its name and size, so that two are never joined. It hashes the two ends with
 * FNV-1a, since a plain-HTTP page has no `crypto.subtle`.
 * @param {File} file
 */
async function fingerprint(file) {
  let hash = 0x811c9dc5;
  for (const start of [0, Math.max(0, file.size - SAMPLE_BYTES)]) {
    for (const byte of new Uint8Array(await read(file, start, start + SAMPLE_BYTES))) {
      hash = Math.imul(hash ^ byte, 0x01000193);
    }
  }
  return `${file.lastModified}-${hash >>> 0}`;
}

/**
 * Read before sending, or a camera that was unplugged would look like a server out of reach.
 * @param {File} file
 * @param {number} start
 * @param {number} end
 */
async function read(file, start, end) {
  try {
    return await file.slice(start, end).arrayBuffer();
  } catch (cause) {
    throw new Error(`${file.name} cannot be read. Has it been moved or changed, or its drive unplugged?`, { cause });
  }
}
