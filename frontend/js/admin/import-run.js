/** One bulk import, from its plan to its last row. It goes on while the user works on other screens. */

import { api, ApiError } from "../core/api.js";
import { formatDate } from "../core/format.js";
import { uploadVideo } from "../upload.js";

/**
 * @typedef {object} Row
 * @property {number} line
 * @property {string} patient
 * @property {string} date
 * @property {string} file
 * @property {"ready" | "imported" | "duplicate" | "problem"} status
 * @property {string} message
 * @property {number | null} video_id
 */
/** @typedef {{rows: Row[], unlisted: string[], notes: string[]}} Plan */
/** @typedef {{files: Map<string, File>} | {folder: string}} Videos on this computer by path, or on the server */

export class ImportRun extends EventTarget {
  /** @type {Row | null} */
  current = null;
  fraction = 0;
  waiting = false;
  /** Why it stopped early, if it did. */
  failure = "";
  #stopping = new AbortController();

  /**
   * @param {Plan} plan
   * @param {Videos} videos
   */
  constructor(plan, videos) {
    super();
    this.plan = plan;
    this.videos = videos;
    this.total = this.count("ready");
  }

  /**
   * The dry run.
   * @param {File} list
   * @param {Videos} videos
   * @param {Record<string, string>} hints how to read the list; empty ones are left out
   */
  static async plan(list, videos, hints) {
    const body = new FormData();
    body.set("list", list);
    if ("folder" in videos) body.set("folder", videos.folder);
    else {
      const sizes = Object.fromEntries([...videos.files].map(([path, file]) => [path, file.size]));
      body.set("files", new Blob([JSON.stringify(sizes)]));
    }
    for (const [name, value] of Object.entries(hints)) if (value) body.set(name, value);
    return new ImportRun(await api.post("/imports/plan", body), videos);
  }

  /** @param {Row["status"]} status */
  count(status) {
    return this.plan.rows.filter((row) => row.status === status).length;
  }

  /** Imports the rows that are still ready. It fires "row" as each starts or ends, and "progress" in between. */
  async start() {
    const stopping = (this.#stopping = new AbortController());
    window.addEventListener("beforeunload", (event) => event.preventDefault(), { signal: stopping.signal });
    this.failure = "";
    for (const row of this.plan.rows.filter(({ status }) => status === "ready")) {
      if (stopping.signal.aborted) break;
      this.#moveTo(row);
      try {
        Object.assign(row, await this.#importRow(row, stopping.signal));
      } catch (error) {
        if (stopping.signal.aborted) break;
        const { message } = /** @type {Error} */ (error);
        // A full disk or a lost sign-in is not the row's fault, and would fail every other row too.
        if (error instanceof ApiError && ![404, 409, 413, 422].includes(error.status)) {
          this.failure = message;
          break;
        }
        Object.assign(row, { status: "problem", message });
      }
    }
    stopping.abort();
    this.#moveTo(null);
  }

  /** An upload is dropped at once. A copy on the server is finished first. */
  stop() {
    this.#stopping.abort();
  }

  /** @param {Row | null} row */
  #moveTo(row) {
    Object.assign(this, { current: row, fraction: 0, waiting: false });
    this.dispatchEvent(new Event("row"));
  }

  /**
   * @param {Row} row
   * @param {AbortSignal} signal
   * @returns {Promise<Partial<Row>>}
   */
  async #importRow(row, signal) {
    if ("folder" in this.videos) return api.post("/imports/rows", { ...row, folder: this.videos.folder });
    const session = await api.post("/imports/sessions", row);
    const tell = (/** @type {object} */ news) => Object.assign(this, news).dispatchEvent(new Event("progress"));
    const video = await uploadVideo(session.id, /** @type {File} */ (this.videos.files.get(row.file)), {
      signal,
      skipDuplicate: true,
      onProgress: (fraction) => tell({ fraction }),
      onWaiting: (waiting) => tell({ waiting }),
    });
    if (!video.was_duplicate) return { status: "imported", video_id: video.id };
    const message = `already imported, as ${video.name} of ${video.patient_code} on ${formatDate(video.session_date)}`;
    return { status: "duplicate", message, video_id: video.id };
  }
}
