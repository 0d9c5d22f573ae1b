/** A sketch of the known points, to tell which dot in the picture is the next to click. */

import { h, svg } from "../../ui/dom.js";

/** @import { KnownPoint } from "../types.js" */

const SIZE = { width: 170, height: 120, margin: 12 };

/**
 * The points along X and along Z, with Y up.
 * @param {KnownPoint[]} points
 * @param {string} current the name of the one to mark
 */
export function pointSketch(points, current) {
  const sides = /** @type {const} */ (["X", "Z"]).map((across) => {
    const [x, y] = [across, /** @type {const} */ ("Y")].map((axis) => extentOf(points.map((point) => point[axis])));
    const scale = Math.min((SIZE.width - 2 * SIZE.margin) / x.length, (SIZE.height - 2 * SIZE.margin) / y.length);
    const dots = points.map((point) =>
      svg("circle", {
        class: point.name === current ? "current" : null,
        cx: SIZE.width / 2 + (point[across] - x.middle) * scale,
        cy: SIZE.height / 2 - (point.Y - y.middle) * scale,
        r: point.name === current ? 5 : 2,
      }),
    );
    const name = `Where ${current} lies among the known points, along ${across} and Y`;
    const axes = svg("text", { x: 3, y: SIZE.height - 4 }, `${across}→ Y↑`);
    return svg("svg", { viewBox: `0 0 ${SIZE.width} ${SIZE.height}`, role: "img", "aria-label": name }, dots, axes);
  });
  return h("div", { class: "point-sketch" }, sides);
}

/** @param {number[]} values */
function extentOf(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, length: high - low || 1 };
}
