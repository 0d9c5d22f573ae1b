/** The selected target's x and y against time, lined up with the timeline. */

import { h, setText, token } from "../ui/dom.js";
import { Surface } from "../viewer/surface.js";
import { lookOf } from "./lanes.js";
import { framesOf } from "./store.js";

/** @import { Lane, Timeline } from "../viewer/timeline.js" */
/** @import { Sample, Store } from "./store.js" */

/** A still marker's noise should look like noise, not like movement. */
const LEAST_SPAN = 4;
const MARGIN = 4;

/**
 * @param {Store} store
 * @param {Timeline} timeline
 */
export function positionPlot(store, timeline) {
  const surface = new Surface();
  const playhead = h("div", { class: "playhead" });
  const area = h("div", { class: "plot-area" }, surface.canvas, playhead);
  const readings = { x: h("span"), y: h("span") };
  const caption = h("p", { class: "dock-caption small muted" }, readings.x, readings.y);
  const element = h("div", { class: "dock-row plot", role: "group", "aria-label": "Plot of x and y" }, caption, area);
  timeline.scrubOn(area);
  let drawn = "";

  function update() {
    if (element.hidden) return;
    const { selected, frame } = store;
    const lane = timeline.lane(surface.height / 2);
    playhead.style.transform = `translateX(${lane.x(frame + 0.5).toFixed(1)}px)`;
    const here = store.sample(selected ?? "", frame);
    for (const axis of /** @type {const} */ (["x", "y"])) {
      setText(readings[axis], `${axis} ${Number.isNaN(here[axis]) ? "–" : here[axis].toFixed(2)}`);
    }
    const basis = JSON.stringify([
      selected,
      store.version,
      timeline.window,
      surface.width,
      lane.x(lane.last),
      devicePixelRatio,
    ]);
    if (basis === drawn) return;
    drawn = basis;
    const context = surface.begin();
    context.font = `11px ${token("font")}`;
    context.fillStyle = token("ink-soft");
    if (!selected) return context.fillText("Select a marker to plot it.", 0, lane.height);
    const samples = framesOf(lane).map((at) => store.sample(selected, at));
    drawAxis(context, lane, samples, "x");
    context.translate(0, lane.height);
    drawAxis(context, lane, samples, "y");
  }

  surface.watch(store.changed, store.signal);
  store.watch(update);
  return element;
}

/**
 * Trusted samples are joined by a line; the others are single dots on a tinted ground. y runs down, as in the picture.
 * @param {CanvasRenderingContext2D} context
 * @param {Lane} lane
 * @param {Sample[]} samples one for each of the lane's frames
 * @param {"x" | "y"} axis
 */
function drawAxis(context, { first, last, x, height }, samples, axis) {
  const values = samples.map((sample) => sample[axis]).filter((value) => !Number.isNaN(value));
  const [low, high] = [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  const scale = ((axis === "x" ? -1 : 1) * (height - 2 * MARGIN)) / Math.max(LEAST_SPAN, high - low);
  const [line, dots, ground] = [new Path2D(), new Path2D(), new Path2D()];
  let joined = false;
  samples.forEach((sample, index) => {
    const frame = first + index;
    const [across, down] = [x(frame + 0.5), height / 2 + (sample[axis] - (low + high) / 2) * scale];
    const look = lookOf(sample);
    const trusted = look === "manual" || look === "tracked";
    if (trusted) line[joined ? "lineTo" : "moveTo"](across, down);
    if (!trusted || !joined) dots.rect(across - 1, down - 1, 2, 2);
    if (look === "uncertain" || look === "hidden")
      ground.rect(x(frame), 0, Math.max(1, x(frame + 1) - x(frame)), height);
    joined = trusted;
  });
  context.fillStyle = token("warn-wash");
  context.fill(ground);
  context.fillStyle = token("line");
  context.fillRect(0, 0, x(last + 1), 1);
  context.strokeStyle = token("accent");
  context.lineWidth = 1.5;
  context.stroke(line);
  context.fillStyle = token("ink-soft");
  context.fill(dots);
  context.textAlign = "right";
  if (values.length > 0) context.fillText(`range ${(high - low).toFixed(1)} px`, x(last + 1) - 2, 13);
}
