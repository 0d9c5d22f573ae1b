/** Sends a video to the server. */

import { ApiError, apiUrl, refusal, UNREACHABLE } from "./core/api.js";

/**
 * @param {number} sessionId
 * @param {File} file
 * @param {{onProgress: (fraction: number) => void, signal: AbortSignal}} options
 * @returns {Promise<import("./core/records.js").Video>}
 */
export function uploadVideo(sessionId, file, { onProgress, signal }) {
  return new Promise((resolve, reject) => {
    const body = new FormData();
    body.append("file", file);
    // fetch does not report an upload's progress.
    const sending = new XMLHttpRequest();
    sending.open("POST", apiUrl(`/sessions/${sessionId}/videos`));
    sending.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    sending.onload = () =>
      sending.status < 300 ? resolve(JSON.parse(sending.response)) : reject(refusal(sending.status, sending.response));
    sending.onerror = () => reject(new ApiError(UNREACHABLE, 0));
    sending.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => sending.abort());
    sending.send(body);
  });
}
