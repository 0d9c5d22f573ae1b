/** What the operator has said about a video: the server's edit state, with this tab's unsaved edits laid over it. */

/** @import { Point, Target, TargetRange } from "../core/records.js" */

/**
 * @typedef {object} EditState
 * @property {number} revision
 * @property {Point[]} points
 * @property {TargetRange[]} hidden
 * @property {TargetRange[]} accepted
 * @property {string | null} undo
 * @property {string | null} redo
 * @property {[right: string, left: string][]} crossed
 * @property {string | null} warning
 */

/**
 * @typedef {{kind: "place", points: Point[]}
 *   | {kind: "delete", frame: number} & Target
 *   | {kind: "remove"} & Target
 *   | {kind: "rename", to: string} & Target
 *   | {kind: "hide" | "accept" | "clear", x?: (number | null)[], y?: (number | null)[]} & TargetRange
 *   | {kind: "swap", frame: number, a: Target, b: Target}
 *   | {kind: "undo" | "redo"}} Edit
 */

/** @typedef {{first: number, last: number, kind: "hide" | "accept" | "clear"}} Mark */

/**
 * A target as one string, for maps. Names hold no line break.
 * @param {Target} target
 */
export function keyOf({ view, marker }) {
  return `${view}\n${marker}`;
}

/** @param {string} key */
export function targetOf(key) {
  const [view, marker = ""] = key.split("\n");
  return { view, marker };
}

export class Guidance {
  /** @type {Map<string, {points: Map<number, Point>, marks: Mark[]}>} of marks that overlap, the later stands */
  #targets = new Map();

  /**
   * @param {Pick<EditState, "points" | "hidden" | "accepted">} state
   * @param {Edit[]} unsaved swaps, undos and redos show only once the server has worked them out
   */
  constructor({ points, hidden, accepted }, unsaved) {
    this.#apply({ kind: "place", points });
    for (const range of accepted) this.#apply({ kind: "accept", ...range });
    for (const range of hidden) this.#apply({ kind: "hide", ...range });
    for (const edit of unsaved) this.#apply(edit);
  }

  get keys() {
    return [...this.#targets.keys()];
  }

  /** @param {string} key */
  has(key) {
    return this.#targets.has(key);
  }

  /** @param {string} key */
  points(key) {
    return [...(this.#targets.get(key)?.points.values() ?? [])];
  }

  /**
   * @param {string} key
   * @param {number} frame
   */
  pointAt(key, frame) {
    return this.#targets.get(key)?.points.get(frame);
  }

  /**
   * @param {string} key
   * @param {number} frame
   * @returns {Point | undefined}
   */
  nearestPoint(key, frame) {
    const nearer = (/** @type {Point} */ best, /** @type {Point} */ point) =>
      Math.abs(point.frame - frame) < Math.abs(best.frame - frame) ? point : best;
    return this.pointAt(key, frame) ?? (this.has(key) ? this.points(key).reduce(nearer) : undefined);
  }

  /**
   * @param {string} key
   * @param {number} frame
   */
  markAt(key, frame) {
    const kind = this.#targets.get(key)?.marks.findLast(({ first, last }) => first <= frame && frame <= last)?.kind;
    return kind === "clear" ? undefined : kind;
  }

  /** @param {Target & {to: string}} edit */
  #rename({ view, marker, to }) {
    const [from, key] = [keyOf({ view, marker }), keyOf({ view, marker: to })];
    const said = this.#targets.get(from);
    if (!said || this.has(key)) return;
    for (const [frame, point] of said.points) said.points.set(frame, { ...point, marker: to });
    this.#targets.delete(from);
    this.#targets.set(key, said);
  }

  /** @param {Edit} edit */
  #apply(edit) {
    if (edit.kind === "place") {
      for (const point of edit.points) {
        const said = this.#targets.get(keyOf(point)) ?? { points: new Map(), marks: [] };
        this.#targets.set(keyOf(point), said);
        said.points.set(point.frame, point);
      }
    } else if (edit.kind === "rename") {
      this.#rename(edit);
    } else if ("marker" in edit) {
      const said = this.#targets.get(keyOf(edit));
      if (edit.kind === "delete") said?.points.delete(edit.frame);
      else if (edit.kind !== "remove") said?.marks.push(edit);
      if (edit.kind === "remove" || said?.points.size === 0) this.#targets.delete(keyOf(edit));
    }
  }
}
