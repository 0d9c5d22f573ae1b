/** Still frames by number, fetched and decoded ahead of the direction of travel. */

import { request } from "../core/api.js";
import { clamp } from "../core/numbers.js";

/** A browser opens six connections to a host. One is left for edits and for the frame that a jump wants. */
const PARALLEL_FETCHES = 5;
const FETCH_AHEAD = 40;
const FETCH_BEHIND = 8;
const DECODE_AHEAD = 4;
const DECODE_BEHIND = 2;
const FILE_BUDGET = 160e6;
const RETRY_MS = 1500;

export class FrameCache {
  /** Called when a frame has become ready, or has failed. */
  changed = () => {};
  /** @type {Error | null} why the wanted frame has not come */
  problem = null;

  /** @type {Map<number, Blob>} compressed, so that many fit */
  #files = new Map();
  /** @type {Map<number, ImageBitmap | null>} a few around the wanted frame; null while it is being decoded */
  #bitmaps = new Map();
  /** @type {Map<number, AbortController>} */
  #fetching = new Map();
  /** @type {Set<number>} frames not to be asked for again just yet */
  #failed = new Set();
  #wanted = 0;
  #shown = -1;
  #direction = 1;
  #travelling = false;
  #path;
  #signal;

  /**
   * @param {(frame: number) => string} path the API path of a frame's image
   * @param {number} count
   * @param {AbortSignal} signal
   */
  constructor(path, count, signal) {
    this.#path = path;
    this.count = count;
    this.#signal = signal;
    signal.addEventListener("abort", () => {
      this.#fetching.forEach((fetching) => fetching.abort());
      this.#bitmaps.forEach((bitmap) => bitmap?.close());
    });
  }

  /** @param {number} frame */
  ready(frame) {
    return Boolean(this.#bitmaps.get(frame));
  }

  /**
   * The decoded frame, which is then kept until another is taken.
   * @param {number} frame one that is ready
   */
  take(frame) {
    this.#shown = frame;
    return /** @type {ImageBitmap} */ (this.#bitmaps.get(frame));
  }

  /** @param {number} frame */
  want(frame) {
    const step = frame - this.#wanted;
    this.#travelling = step !== 0 && Math.abs(step) <= DECODE_AHEAD;
    this.#direction = this.#travelling ? Math.sign(step) : step === 0 ? this.#direction : 1;
    this.#wanted = frame;
    this.problem = null;
    for (const [other, fetching] of this.#fetching) {
      if (Math.abs(other - frame) > FETCH_AHEAD) fetching.abort();
    }
    this.#work();
  }

  /**
   * The wanted frame, then those ahead of it, then those behind.
   * @param {number} ahead
   * @param {number} behind
   */
  #neighbours(ahead, behind) {
    const offsets = Array.from({ length: ahead + behind + 1 }, (_, index) => (index <= ahead ? index : ahead - index));
    const frames = offsets.map((offset) => clamp(this.#wanted + offset * this.#direction, 0, this.count - 1));
    return [...new Set(frames)];
  }

  #work() {
    if (this.#signal.aborted) return;
    const near = this.#neighbours(DECODE_AHEAD, DECODE_BEHIND);
    for (const [frame, bitmap] of this.#bitmaps) {
      if (bitmap && frame !== this.#shown && !near.includes(frame)) {
        bitmap.close();
        this.#bitmaps.delete(frame);
      }
    }
    for (const frame of near) {
      const file = this.#files.get(frame);
      if (file && !this.#bitmaps.has(frame)) this.#decode(frame, file);
    }
    // After a jump the server should spend its time on that one frame, and the next jump may be on its way.
    const ahead = this.#travelling ? FETCH_AHEAD : FETCH_BEHIND;
    const arrived = this.#travelling || this.#files.has(this.#wanted);
    for (const frame of arrived ? this.#neighbours(ahead, FETCH_BEHIND) : [this.#wanted]) {
      if (this.#fetching.size >= PARALLEL_FETCHES + (frame === this.#wanted ? 1 : 0)) break;
      if (!this.#files.has(frame) && !this.#fetching.has(frame) && !this.#failed.has(frame)) this.#fetch(frame);
    }
  }

  /** @param {number} frame */
  async #fetch(frame) {
    const fetching = new AbortController();
    this.#fetching.set(frame, fetching);
    try {
      const { content } = await request("GET", this.#path(frame), undefined, { signal: fetching.signal });
      this.#files.set(frame, content);
      this.#trimFiles(content.size);
    } catch (error) {
      if (!fetching.signal.aborted) this.#fail(frame, /** @type {Error} */ (error));
    }
    this.#fetching.delete(frame);
    this.#work();
  }

  /**
   * @param {number} frame
   * @param {Blob} file
   */
  async #decode(frame, file) {
    this.#bitmaps.set(frame, null);
    try {
      this.#bitmaps.set(frame, await createImageBitmap(file));
      if (frame === this.#wanted) this.problem = null;
      this.changed();
    } catch {
      this.#bitmaps.delete(frame);
      this.#files.delete(frame);
      this.#fail(frame, new Error("The browser could not read the picture."));
    }
  }

  /**
   * @param {number} frame
   * @param {Error} error
   */
  #fail(frame, error) {
    this.#failed.add(frame);
    if (frame === this.#wanted) this.problem = error;
    this.changed();
    setTimeout(() => {
      this.#failed.delete(frame);
      this.#work();
    }, RETRY_MS);
  }

  /** @param {number} typicalSize */
  #trimFiles(typicalSize) {
    const room = Math.max(2 * (FETCH_AHEAD + FETCH_BEHIND), Math.floor(FILE_BUDGET / typicalSize));
    if (this.#files.size <= room) return;
    const nearestFirst = [...this.#files.keys()].sort(
      (a, b) => Math.abs(a - this.#wanted) - Math.abs(b - this.#wanted),
    );
    for (const frame of nearestFirst.slice(room)) this.#files.delete(frame);
  }
}
