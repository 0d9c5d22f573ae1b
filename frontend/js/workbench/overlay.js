/** What the workbench draws over the picture. A mark's shape tells its state, as well as its colour. */

import { api } from "../core/api.js";
import { throttled } from "../core/timing.js";
import { token } from "../ui/dom.js";
import { writeNames } from "../viewer/labels.js";
import { circle, endlessLine, stroke } from "../viewer/marks.js";
import { keyOf, targetOf } from "./guidance.js";

/** @import { State, Target } from "../core/records.js" */
/** @import { Name } from "../viewer/labels.js" */
/** @import { Layer } from "../viewer/viewer.js" */
/** @import { Viewport, XY } from "../viewer/viewport.js" */
/** @import { Placing } from "./placing.js" */
/** @import { Sample, Store } from "./store.js" */
/** @import { Shown } from "./viewing.js" */

/** @typedef {{source: string, target: string, matrix: number[][]}} ViewPair */

const TRAIL_FRAMES = 25;

/**
 * A ring stands clear of its dot, so that the dot's edge can be seen.
 * @param {number} size the dot's diameter in the picture
 * @param {Viewport} viewport
 */
export function ringRadius(size, viewport) {
  return Math.max(5, (size * viewport.zoom) / 2 + 3.5);
}

/**
 * Manual is a rounded square, tracked a ring, uncertain a diamond and hidden a dashed ring.
 * @param {CanvasRenderingContext2D} context
 * @param {XY} centre
 * @param {number} radius
 * @param {State} state
 * @param {number} [width]
 */
export function drawRing(context, { x, y }, radius, state, width = 1.5) {
  let path = new Path2D();
  const tip = radius * 1.35;
  if (state === "manual") path.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius / 3);
  else if (state === "uncertain") path = new Path2D(`M${x} ${y - tip}l${tip} ${tip}l${-tip} ${tip}l${-tip} ${-tip}z`);
  else path = circle({ x, y }, radius);
  stroke(context, path, token(`mark-${state}`), width, state === "hidden" ? [3, 4] : []);
  if (radius > 9) stroke(context, new Path2D(`M${x - 2.5} ${y}h5M${x} ${y - 2.5}v5`), token(`mark-${state}`), 1);
}

/**
 * @param {Store} store
 * @param {Placing} placing
 * @param {Shown} shown
 * @returns {Layer}
 */
export function markerLayer(store, placing, shown) {
  return (context, viewport, frame, inLoupe) => {
    if (!shown.marks) return;
    /** @type {Name[]} */
    const names = [];
    for (const key of new Set([...store.keys, ...(store.draft ? [keyOf(store.draft)] : [])])) {
      const own = store.sample(key, frame);
      const selected = key === store.selected;
      // Until it is tracked, a marker shows faintly where it was placed in another frame.
      const elsewhere = own.reason === "not-tracked" && store.guidance.nearestPoint(key, frame);
      const sample = { ...own, ...elsewhere };
      if (Number.isNaN(sample.x) || (inLoupe && store.draft && selected)) continue;
      context.globalAlpha = elsewhere || sample.reason === "outdated" ? 0.55 : 1;
      const centre = viewport.pictureToScreen(sample);
      let radius = ringRadius(store.sizeOf(key), viewport);
      let text = targetOf(key).marker;
      if (sample.width && sample.height) {
        radius = drawRegion(context, viewport, sample, placing.regionShape, selected);
        text += ` ${sample.width.toFixed(0)}×${sample.height.toFixed(0)}`;
      } else {
        drawRing(context, centre, radius, sample.state, selected ? 2 : 1.3);
        if (selected) drawBrackets(context, centre, (radius = radius * 1.35 + 4));
      }
      const colour = selected ? "#fff" : token(`mark-${sample.state}`);
      if (shown.labels || selected)
        names.push({ text, centre, radius, colour, side: outerSide(store, key), needed: selected });
    }
    context.globalAlpha = 1;
    for (const point of placing.suggestions.filter((one) => one.frame === frame)) {
      const [centre, radius] = [viewport.pictureToScreen(point), ringRadius(point.size ?? 0, viewport)];
      const colour = token("mark-guide");
      stroke(context, circle(centre, radius), colour, 1.5, [4, 2]);
      names.push({ text: point.marker, centre, radius, colour, side: outerSide(store, keyOf(point)), needed: true });
    }
    if (!inLoupe) writeNames(context, names);
  };
}

/**
 * Each marker's path over the last second or so; for the selected one, the next second too.
 * @param {Store} store
 * @param {Shown} shown
 * @returns {Layer}
 */
export function trailLayer(store, shown) {
  return (context, viewport, frame, inLoupe) => {
    if (!shown.trails || !shown.marks || inLoupe) return;
    /** @type {(key: string, first: number, last: number) => Path2D} */
    const trail = (key, first, last) => {
      const path = new Path2D();
      let joined = false;
      for (let at = Math.max(0, first); at <= Math.min(last, store.times.length - 1); at++) {
        const sample = store.sample(key, at);
        const { x, y } = viewport.pictureToScreen(sample);
        const seen = sample.state !== "hidden";
        if (seen) path[joined ? "lineTo" : "moveTo"](x, y);
        joined = seen;
      }
      return path;
    };
    for (const key of store.keys) stroke(context, trail(key, frame - TRAIL_FRAMES, frame), "#fff", 1);
    if (store.selected) stroke(context, trail(store.selected, frame, frame + TRAIL_FRAMES), "#fff", 1, [2, 3]);
  };
}

/**
 * The line on which a marker must lie, given where another view shows it.
 * @param {Store} store
 * @param {ViewPair[]} pairs
 * @param {() => string | null} active the target being placed or corrected
 * @returns {Layer}
 */
export function epipolarLayer(store, pairs, active) {
  return (context, viewport, frame) => {
    const key = active();
    if (!key) return;
    const { view, marker } = targetOf(key);
    for (const { source, matrix } of pairs.filter(({ target }) => target === view)) {
      const { x, y, state } = store.sample(keyOf({ view: source, marker }), frame);
      if (state !== "manual" && state !== "tracked") continue;
      const line = matrix.map(([a, b, c]) => a * x + b * y + c);
      stroke(context, endlessLine(viewport, line), token("mark-guide"), 1, [7, 5]);
    }
  };
}

/**
 * The particles of the frame on screen, each with an area that shows its weight.
 * @param {Store} store
 * @param {Shown} shown
 * @returns {Layer}
 */
export function particleLayer(store, shown) {
  /** @type {{name: string, clouds: (Target & {x: number[], y: number[], weight: number[]})[]}} */
  let held = { name: "", clouds: [] };
  let asked = "";
  const nameOf = (/** @type {number} */ frame) => `${frame} ${store.latestJob?.id} ${store.latestJob?.status}`;
  const fetchClouds = async () => {
    const { frame, video, signal } = store;
    if (!shown.particles || asked === nameOf(frame)) return;
    const name = (asked = nameOf(frame));
    const clouds = await api.get(`/videos/${video.id}/frames/${frame}/particles`, { signal });
    if (name === asked) held = { name, clouds };
    store.changed();
  };
  store.watch(throttled(fetchClouds, 60, store.signal));
  return (context, viewport, frame) => {
    if (!shown.particles || held.name !== nameOf(frame)) return;
    context.fillStyle = token("mark-particle");
    for (const cloud of held.clouds) {
      const heaviest = Math.max(...cloud.weight) || 1;
      cloud.weight.forEach((weight, index) => {
        const centre = viewport.pictureToScreen({ x: cloud.x[index], y: cloud.y[index] });
        context.fill(circle(centre, 0.8 + 3 * Math.sqrt(weight / heaviest)));
      });
    }
  };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Viewport} viewport
 * @param {Sample} sample
 * @param {"box" | "ellipse"} shape
 * @param {boolean} selected
 * @returns {number} half its width on the screen
 */
function drawRegion(context, viewport, sample, shape, selected) {
  const { x, y } = viewport.pictureToScreen(sample);
  const across = ((sample.width ?? 0) * viewport.zoom * viewport.aspect) / 2;
  const down = ((sample.height ?? 0) * viewport.zoom) / 2;
  const path = new Path2D();
  if (shape === "box") path.rect(x - across, y - down, 2 * across, 2 * down);
  else path.ellipse(x, y, across, down, 0, 0, 2 * Math.PI);
  stroke(context, path, token(`mark-${sample.state}`), selected ? 2 : 1.3, sample.state === "hidden" ? [3, 4] : []);
  drawRing(context, { x, y }, 4, sample.state);
  for (const left of selected ? [x - across, x + across] : []) {
    for (const top of [y - down, y + down]) stroke(context, circle({ x: left, y: top }, 3), "#fff", 2);
  }
  return across;
}

/**
 * Four corners around the selected mark.
 * @param {CanvasRenderingContext2D} context
 * @param {XY} centre
 * @param {number} reach
 */
function drawBrackets(context, { x, y }, reach) {
  const corners = [-1, 1].flatMap((across) =>
    [-1, 1].map((down) => `M${x + across * (reach - 4)} ${y + down * reach}h${across * 4}v${-down * 4}`),
  );
  stroke(context, new Path2D(corners.join("")), "#fff", 1.3);
}

/**
 * The side of a mark that faces away from the middle of the face, where the dots are crowded.
 * @param {Store} store
 * @param {string} key
 * @returns {Name["side"]}
 */
function outerSide(store, key) {
  const side = store.markerOf(key)?.side;
  if (side === "middle") return "above";
  const mirrored = targetOf(key).view !== "front";
  return (side === "right") === mirrored || !side ? "right" : "left";
}
