/** Charts as SVG. The patient's right is solid and the left dashed or hatched, so colour is never needed. */

import { capitalise } from "../core/format.js";
import { roundStep } from "../core/numbers.js";
import { diagramPosition, FACE_VIEW_BOX, faceOutline } from "../schemes/face-diagram.js";
import { h, svg } from "../ui/dom.js";

/** @import { AffectedSide, Headline, MarkerPath, Measures, Side } from "./types.js" */

/** @type {Side[]} */
export const SIDES = ["right", "left"];

const PATH_MAGNIFICATION = 2;

/**
 * @param {Side} side
 * @param {AffectedSide} affected
 */
export function sideName(side, affected) {
  return capitalise(side) + (affected === side || affected === "both" ? " (affected)" : "");
}

/** @param {AffectedSide} affected */
export function legend(affected) {
  const key = (/** @type {Side} */ side) =>
    svg("svg", { width: 26, height: 8, "aria-hidden": true }, svg("path", { class: `curve ${side}`, d: "M0 4H26" }));
  return h(
    "div",
    { class: "row small" },
    SIDES.map((side) => [key(side), sideName(side, affected)]),
  );
}

/**
 * The lowest and highest change of a distance in any of these movements, with zero included.
 * @param {Measures[]} movements
 * @param {string | null} subject
 */
export function curveRange(movements, subject) {
  const curves = movements.flatMap(({ drawing }) => drawing.curves.filter((curve) => curve.subject === subject));
  const values = curves.flatMap((curve) => curve.values).map((value) => value ?? 0);
  return [values.reduce((a, b) => Math.min(a, b), -0.5), values.reduce((a, b) => Math.max(a, b), 0.5)];
}

/**
 * Left against right over time. Rings mark doubtful samples.
 * @param {Measures} measures
 * @param {string | null} subject a distance's id
 * @param {{width?: number, height?: number, range?: number[]}} [options]
 */
export function curveChart(measures, subject, { width = 560, height = 280, range } = {}) {
  const { times, curves, peak_time: peak } = measures.drawing;
  const [low, high] = range ?? curveRange([measures], subject);
  const plot = { left: 44, right: width - 10, top: 18, bottom: height - 34 };
  const duration = times[times.length - 1];
  const x = (/** @type {number} */ time) => plot.left + (time / duration) * (plot.right - plot.left);
  const y = (/** @type {number} */ value) => plot.bottom - ((value - low) / (high - low)) * (plot.bottom - plot.top);

  const lines = curves
    .filter((curve) => curve.subject === subject)
    .map(({ side, values, doubtful }) => {
      const steps = values.map((value, n) =>
        value === null ? "" : `${(values[n - 1] ?? null) === null ? "M" : "L"}${x(times[n])} ${y(value)}`,
      );
      const rings = values.map(
        (value, n) =>
          doubtful[n] &&
          value !== null &&
          svg("circle", { class: `ring ${side}`, cx: x(times[n]), cy: y(value), r: 2.5 }),
      );
      return svg("g", {}, svg("path", { class: `curve ${side}`, d: steps.join("") }), rings);
    });
  const title = `${measures.name}: change from rest on each side over time`;
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    ticks(low, high, height / 55).map((value) => [
      svg("path", { class: value ? "grid" : "axis", d: `M${plot.left} ${y(value)}H${plot.right}` }),
      text(String(value).replace("-", "−"), plot.left - 6, y(value) + 4, "end"),
    ]),
    ticks(0, duration, width / 80).map((time) => text(String(time), x(time), plot.bottom + 15)),
    svg("path", { class: "axis dotted", d: `M${x(peak)} ${plot.top}V${plot.bottom}` }),
    text("peak", x(peak), plot.top - 6),
    text(measures.basis.unit, plot.left - 6, plot.top - 8, "end"),
    text("seconds from rest", (plot.left + plot.right) / 2, height - 3),
    lines,
  );
}

/**
 * Each marker's way from rest to peak, on the face diagram.
 * @param {Measures} measures
 */
export function pathChart(measures) {
  const { paths } = measures.drawing;
  const { scale, place } = diagramFit(paths);
  const reach = scale * PATH_MAGNIFICATION;
  const drawn = paths.map((path) => {
    const start = path.diagram ? diagramPosition({ x: path.diagram[0], y: path.diagram[1] }) : place(path.points[0]);
    const [restX, restY] = path.points[0];
    const way = path.points.map(([x, y]) => [start.x + (x - restX) * reach, start.y - (y - restY) * reach]);
    const [cx, cy] = way[way.length - 1];
    return svg(
      "g",
      { class: `marker-path ${path.side}` },
      svg("title", {}, path.marker),
      svg("circle", { class: "start", cx: start.x, cy: start.y, r: 2.4 }),
      svg("polyline", { points: way.join(" ") }),
      svg("circle", { cx, cy, r: 1.5 }),
    );
  });
  const length = roundStep(14 / reach);
  const title = `${measures.name}: each marker's path from rest to peak`;
  return svg(
    "svg",
    { class: "chart face-paths", viewBox: FACE_VIEW_BOX, role: "img", "aria-label": title },
    faceOutline(),
    drawn,
    svg("path", { class: "axis", d: `M-18 12v3h${length * reach}v-3` }),
    text(`${length} ${measures.basis.unit}`, -18, 8, "start"),
  );
}

/**
 * A pair of bars for each row, in the direction of its larger excursion. A side that goes the other way says so.
 * @param {{label: string, headline: Headline}[]} rows
 * @param {AffectedSide} affected
 */
export function pairBars(rows, affected) {
  const size = (/** @type {Headline} */ headline, /** @type {Side} */ side) => Math.abs(headline[side]?.value ?? 0);
  const longest = Math.max(1e-6, ...rows.flatMap(({ headline }) => SIDES.map((side) => size(headline, side))));
  const bars = (/** @type {Headline} */ headline) =>
    SIDES.map((side, index) => {
      const figure = headline[side];
      const other = headline[SIDES[1 - index]]?.value ?? 0;
      const opposite = (figure?.value ?? 0) * other < 0 && size(headline, side) < Math.abs(other);
      const bar = h("span", { class: `bar ${side}` });
      bar.style.width = `${opposite ? 0 : (72 * size(headline, side)) / longest}%`;
      const value = figure && figure.value !== null ? `${figure.text.replace("−", "")} ${figure.unit}` : "–";
      const said = h("span", { class: "visually-hidden" }, `${side}: `);
      return h("div", { class: "bar-line small" }, bar, said, value + (opposite ? " the other way" : ""));
    });
  const keys = SIDES.map((side) => [h("span", { class: `bar key ${side}` }), sideName(side, affected)]);
  return h(
    "div",
    { class: "stack" },
    h("div", { class: "row small" }, keys),
    h(
      "dl",
      { class: "pair-bars" },
      rows.map(({ label, headline }) => [h("dt", {}, label), h("dd", {}, bars(headline))]),
    ),
  );
}

/**
 * How the measured face maps onto the diagram: one scale, and the middles laid on each other.
 * @param {MarkerPath[]} paths
 */
function diagramFit(paths) {
  const known = paths.filter((path) => path.diagram);
  const real = spreadOf(
    (known.length > 1 ? known : paths).map(({ points }) => ({ x: points[0][0], y: -points[0][1] })),
  );
  const sites =
    known.length > 1
      ? known.map(({ diagram }) => diagram ?? [])
      : [
          [0.3, 0.4],
          [0.7, 0.7],
        ];
  const drawn = spreadOf(sites.map(([x, y]) => diagramPosition({ x, y })));
  const scale = real.radius && drawn.radius ? drawn.radius / real.radius : 1;
  const place = (/** @type {number[]} */ [x, y]) => ({
    x: drawn.x + (x - real.x) * scale,
    y: drawn.y + (-y - real.y) * scale,
  });
  return { scale, place };
}

/** @param {{x: number, y: number}[]} points */
function spreadOf(points) {
  const mean = (/** @type {number[]} */ values) => values.reduce((sum, value) => sum + value / values.length, 0);
  const [x, y] = [mean(points.map((point) => point.x)), mean(points.map((point) => point.y))];
  return { x, y, radius: mean(points.map((point) => Math.hypot(point.x - x, point.y - y))) };
}

/**
 * Round values between two ends.
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function ticks(low, high, most) {
  const step = roundStep((high - low) / most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => Number(((first + n) * step).toFixed(6)));
}

/** @type {(content: string, x: number, y: number, anchor?: string) => SVGElement} */
const text = (content, x, y, anchor = "middle") => svg("text", { class: "tick", x, y, "text-anchor": anchor }, content);
