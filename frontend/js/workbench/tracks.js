/** The trajectories as the server streams them. */

import { keyOf } from "./guidance.js";

/** @import { State, Target } from "../core/records.js" */

/** @typedef {(number | null)[]} Column */
/** @typedef {Target & {x: Column, y: Column, width?: Column, height?: Column, state: State[], reason: (string | null)[]}} Columns */
/** @typedef {{frames: number[], targets: Columns[], live: boolean}} Estimates */

/** @type {State[]} */
const STATES = ["manual", "tracked", "uncertain", "hidden"];

/** One target's samples. Missing values are NaN. */
export class Track {
  /** Goes up with every change. */
  version = 0;
  /** @type {{width: Float64Array, height: Float64Array} | null} */
  extent = null;
  #states;

  /** @param {number} frameCount */
  constructor(frameCount) {
    this.x = new Float64Array(frameCount).fill(NaN);
    this.y = new Float64Array(frameCount).fill(NaN);
    this.#states = new Uint8Array(frameCount).fill(STATES.indexOf("hidden"));
    /** @type {(string | null)[]} */
    this.reasons = new Array(frameCount).fill("not-tracked");
  }

  /** @param {number} frame */
  state(frame) {
    return STATES[this.#states[frame]];
  }

  /**
   * @param {number[]} frames
   * @param {Columns} columns
   */
  paste(frames, { x, y, width, height, state, reason }) {
    if (width) this.extent ??= { width: this.x.map(() => NaN), height: this.x.map(() => NaN) };
    frames.forEach((frame, row) => {
      this.x[frame] = x[row] ?? NaN;
      this.y[frame] = y[row] ?? NaN;
      this.#states[frame] = STATES.indexOf(state[row]);
      this.reasons[frame] = reason[row];
      if (!this.extent) return;
      this.extent.width[frame] = width?.[row] ?? NaN;
      this.extent.height[frame] = height?.[row] ?? NaN;
    });
    this.version++;
  }
}

/**
 * @param {Map<string, Track>} tracks by target
 * @param {Estimates} estimates
 * @param {number} frameCount
 */
export function pasteEstimates(tracks, { frames, targets }, frameCount) {
  for (const columns of targets) {
    const track = tracks.get(keyOf(columns)) ?? new Track(frameCount);
    tracks.set(keyOf(columns), track);
    track.paste(frames, columns);
  }
}
