/** What a click or a drag in the picture does. */

import { distance } from "../viewer/gestures.js";
import { movedPoint } from "./correcting.js";
import { targetOf } from "./guidance.js";
import { ringRadius } from "./overlay.js";

/** @import { Point } from "../core/records.js" */
/** @import { Drag } from "../viewer/gestures.js" */
/** @import { Spot, Tool } from "../viewer/viewer.js" */
/** @import { Viewport, XY } from "../viewer/viewport.js" */
/** @import { Placing } from "./placing.js" */
/** @import { Store } from "./store.js" */

const SMALLEST_REGION = 4;

/**
 * The target that a click on the skin would place. A trusted position is never moved by a stray click: the operator
 * has to drag it, or ask to correct it.
 * @param {Store} store
 * @param {Placing} placing
 */
export function armedTarget(store, placing) {
  const { selected } = store;
  if (!store.editable || placing.suggestions.length > 0) return null;
  if (store.correcting) return selected;
  if (store.step === "place") return placing.next;
  const { state, reason } = store.sample(selected ?? "", store.frame);
  return (state === "uncertain" || state === "hidden") && reason !== "outdated" ? selected : null;
}

/**
 * The point that placing the selected marker again does away with. Left in its frame, it would keep a part of the
 * track on the wrong dot.
 * @param {Store} store
 */
export function replacedPoint({ step, correcting, selected, guidance }) {
  const points = step === "place" && correcting ? guidance.points(selected ?? "") : [];
  return points.length === 1 ? points[0] : null;
}

/** @implements {Tool} */
export class MarkerTool {
  #store;
  #placing;
  #viewport;
  #shown;

  /**
   * @param {Store} store
   * @param {Placing} placing
   * @param {Viewport} viewport
   * @param {import("./viewing.js").Shown} shown
   */
  constructor(store, placing, viewport, shown) {
    this.#shown = shown;
    this.#store = store;
    this.#placing = placing;
    this.#viewport = viewport;
  }

  /** @param {Spot} at */
  cursor(at) {
    if (this.#suggestionAt(at)) return "pointer";
    if (this.#store.editable && this.#cornerAt(at)) return "nwse-resize";
    const armed = armedTarget(this.#store, this.#placing);
    const hit = this.#store.correcting ? null : this.#targetAt(at, armed !== null);
    if (hit && hit !== armed) return this.#store.editable ? "move" : "pointer";
    return armed ? "crosshair" : "grab";
  }

  /** @param {Spot} at */
  tap(at) {
    const store = this.#store;
    const suggestion = this.#suggestionAt(at);
    if (suggestion) return this.#placing.dropSuggestion(suggestion);
    const armed = armedTarget(store, this.#placing);
    const hit = store.correcting ? null : this.#targetAt(at, armed !== null);
    if (!armed || (hit && hit !== armed)) return store.select(hit);
    if (this.#drawingRegion) return;
    const isNew = !store.keys.includes(armed);
    const replaced = replacedPoint(store);
    this.#save(movedPoint(store, armed, at), at);
    if (replaced && replaced.frame !== at.frame)
      store.edit({ kind: "delete", ...targetOf(armed), frame: replaced.frame });
    if (isNew) this.#placing.placed();
  }

  /**
   * @param {Spot} start
   * @returns {Drag<Spot> | null}
   */
  grab(start) {
    const store = this.#store;
    if (!store.editable || this.#placing.suggestions.length > 0) return null;
    const fixed = this.#drawingRegion ? this.#viewport.intoPicture(start) : this.#cornerAt(start);
    if (fixed) {
      const key = (this.#drawingRegion ? this.#placing.next : store.selected) ?? "";
      return this.#drag(key, (at) => regionBetween(key, fixed, at));
    }
    const key = this.#targetAt(start, false);
    if (!key) return null;
    // A dot goes to the pointer, which the loupe is centred on. A region keeps its place under the pointer.
    const { x, y, width } = store.sample(key, start.frame);
    const offset = width ? { x: x - start.x, y: y - start.y } : { x: 0, y: 0 };
    const place = (/** @type {Spot} */ at) => this.#viewport.intoPicture({ x: at.x + offset.x, y: at.y + offset.y });
    return this.#drag(key, (at) => movedPoint(store, key, { ...place(at), frame: at.frame }));
  }

  get #drawingRegion() {
    return this.#placing.next !== null && Boolean(this.#placing.own?.region) && !this.#store.correcting;
  }

  /**
   * @param {string} key
   * @param {(at: Spot) => Point} pointAt
   * @returns {Drag<Spot>}
   */
  #drag(key, pointAt) {
    const store = this.#store;
    const seen = store.edits.revision;
    const isNew = !store.keys.includes(key);
    if (!isNew) store.select(key);
    return {
      move: (at) => store.set({ draft: pointAt(at) }),
      cancel: () => store.set({ draft: null }),
      drop: (at) => {
        this.#save(pointAt(at), at, seen);
        if (isNew) this.#placing.placed();
      },
    };
  }

  /**
   * @param {Point} point
   * @param {Spot} at
   * @param {number} [seen]
   */
  #save(point, { exact }, seen) {
    this.#store.edit(
      { kind: "place", points: [point] },
      { snap: this.#store.snapping && !exact && !point.width, seen },
    );
  }

  /**
   * The target under the pointer. Dots come before the regions that they lie in.
   * @param {Spot} at
   * @param {boolean} tightly while placing, the next dot may lie close beside a placed one
   */
  #targetAt(at, tightly) {
    const store = this.#store;
    if (!this.#shown.marks) return null;
    const hits = store.keys.flatMap((key) => {
      const sample = store.sample(key, at.frame);
      const gap = this.#screenGap(sample, at);
      if (sample.width && sample.height) {
        const inside = Math.abs(at.x - sample.x) < sample.width / 2 && Math.abs(at.y - sample.y) < sample.height / 2;
        return inside && !tightly ? [{ key, rank: 1e6 + gap }] : [];
      }
      const size = store.sizeOf(key);
      const reach = tightly
        ? Math.max(3, (size * this.#viewport.zoom) / 2)
        : Math.max(at.reach, ringRadius(size, this.#viewport));
      // Of two marks on one dot, the selected one is meant.
      return gap <= reach ? [{ key, rank: gap - (key === store.selected ? 3 : 0) }] : [];
    });
    return hits.sort((a, b) => a.rank - b.rank).at(0)?.key ?? null;
  }

  /** @param {Spot} at */
  #suggestionAt(at) {
    const near = this.#placing.suggestions.filter(
      (point) =>
        point.frame === at.frame &&
        this.#screenGap(point, at) <= Math.max(at.reach, ringRadius(point.size ?? 0, this.#viewport)),
    );
    return near.sort((a, b) => distance(a, at) - distance(b, at)).at(0);
  }

  /**
   * If the pointer is on a corner of the selected region, the opposite corner.
   * @param {Spot} at
   */
  #cornerAt(at) {
    const { x, y, width, height } = this.#store.sample(this.#store.selected ?? "", at.frame);
    if (!width || !height) return null;
    const reach = { x: (Math.sign(at.x - x) * width) / 2, y: (Math.sign(at.y - y) * height) / 2 };
    const onCorner = this.#screenGap({ x: x + reach.x, y: y + reach.y }, at) <= at.reach;
    return onCorner ? this.#viewport.intoPicture({ x: x - reach.x, y: y - reach.y }) : null;
  }

  /**
   * @param {XY} one
   * @param {XY} other
   */
  #screenGap(one, other) {
    return distance(this.#viewport.pictureToScreen(one), this.#viewport.pictureToScreen(other));
  }
}

/**
 * @param {string} key
 * @param {XY} corner
 * @param {Spot} opposite
 * @returns {Point}
 */
function regionBetween(key, corner, { frame, x, y }) {
  const [width, height] = [x - corner.x, y - corner.y].map((side) => Math.max(SMALLEST_REGION, Math.abs(side)));
  return { ...targetOf(key), frame, x: (x + corner.x) / 2, y: (y + corner.y) / 2, width, height };
}
