/** A target's row of the timeline. Each state has its own height and pattern, so that it reads without colour. */

import { h, token } from "../ui/dom.js";
import { Surface } from "../viewer/surface.js";

/** @import { Lane, Row } from "../viewer/timeline.js" */
/** @import { Sample, Store } from "./store.js" */

/** @typedef {"manual" | "tracked" | "uncertain" | "hidden" | "marked-hidden" | "outdated" | "not-tracked"} Look */
/** @typedef {{first: number, last: number, look: Look}} Span */

/** @type {[Look | "point", string][]} */
const LEGEND = [
  ["point", "placed"],
  ["manual", "accepted"],
  ["tracked", "tracked"],
  ["uncertain", "uncertain"],
  ["hidden", "not seen"],
  ["marked-hidden", "marked hidden"],
];

/**
 * A function that gives the rows for the store as it is now. It works out anew only those that have changed.
 * @param {Store} store
 * @returns {() => Row[]}
 */
export function targetRows(store) {
  /** @type {Map<string, {basis: unknown[], spans: Span[]}>} */
  const known = new Map();
  const spansOf = (/** @type {string} */ key) => {
    const track = store.tracks.get(key);
    const basis = [store.guidance, track, track?.version];
    const old = known.get(key);
    const spans = old?.basis.every((part, index) => part === basis[index]) ? old.spans : findSpans(store, key);
    known.set(key, { basis, spans });
    return spans;
  };
  return () =>
    store.keys.map((key) => ({
      id: key,
      label: store.nameOf(key),
      paint: (context, lane) => {
        for (const span of spansOf(key)) {
          if (span.last >= lane.first && span.first <= lane.last) paintSpan(context, span, lane);
        }
        for (const { frame } of store.guidance.points(key)) paintPoint(context, lane.x(frame + 0.5), lane.height / 2);
      },
    }));
}

/** @param {AbortSignal} signal */
export function legend(signal) {
  const items = LEGEND.map(([look, text]) => {
    const surface = new Surface();
    surface.watch(() => {
      const { width, height } = surface;
      if (look === "point") paintPoint(surface.begin(), width / 2, height / 2);
      else paintSpan(surface.begin(), { first: 0, last: 0, look }, { x: (frame) => frame * width, height });
    }, signal);
    return h("li", {}, h("span", { class: "swatch" }, surface.canvas), text);
  });
  return h("ul", { class: "plain-list legend small muted", "aria-label": "What the timeline shows" }, items);
}

/**
 * @param {Pick<Sample, "state" | "reason">} sample
 * @returns {Look}
 */
export function lookOf({ state, reason }) {
  return reason === "marked-hidden" || reason === "outdated" || reason === "not-tracked" ? reason : state;
}

/**
 * @param {Store} store
 * @param {string} key
 */
function findSpans(store, key) {
  /** @type {Span[]} */
  const spans = [];
  const track = store.tracks.get(key);
  for (let frame = 0; track && frame < store.times.length; frame++) {
    // This runs over every frame as estimates arrive, so it asks for a whole sample only where the two may differ.
    const streamed = { state: track.state(frame), reason: track.reasons[frame] };
    const plain = streamed.state !== "manual" && !store.guidance.markAt(key, frame);
    const look = plain
      ? lookOf(streamed)
      : store.guidance.pointAt(key, frame)
        ? "tracked"
        : lookOf(store.sample(key, frame));
    const open = spans.at(-1);
    if (open?.look === look) open.last = frame;
    else spans.push({ first: frame, last: frame, look });
  }
  // In a long video a doubtful frame is narrower than a pixel, and must not be painted over.
  const doubtful = (/** @type {Span} */ { look }) => Number(look === "uncertain" || look === "hidden");
  return spans.sort((a, b) => doubtful(a) - doubtful(b));
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Span} span
 * @param {Pick<Lane, "x" | "height">} lane
 */
function paintSpan(context, { first, last, look }, { x, height }) {
  const left = Math.max(-8, x(first));
  const width = Math.max(3, Math.min(x(last + 1), context.canvas.width) - left);
  /** @type {(colour: string, thickness: number, from?: number, length?: number) => void} */
  const bar = (colour, thickness, from = left, length = width) => {
    context.fillStyle = token(colour);
    context.fillRect(from, Math.round((height - thickness) / 2), length, thickness);
  };
  if (look === "tracked") bar("state-tracked", 3);
  else if (look === "manual") bar("state-manual", 7);
  else if (look === "outdated") bar("line-strong", 1);
  else if (look === "marked-hidden") {
    for (let from = left; from < left + width; from += 5) bar("state-hidden", 3, from, 2);
  } else if (look === "hidden") {
    bar("state-hidden", height - 4);
    if (width > 4) bar("surface", height - 8, left + 1.5, width - 3);
  } else if (look === "uncertain") {
    bar("state-uncertain", height - 4);
    for (let from = left + 3; from < left + width - 2; from += 4) bar("warn-wash", height - 6, from, 1);
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number} x
 * @param {number} y
 */
function paintPoint(context, x, y) {
  context.fillStyle = token("state-manual");
  context.fill(new Path2D(`M${x} ${y - 6}l6 6l-6 6l-6 -6z`));
}
