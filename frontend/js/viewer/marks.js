/** Drawing over a picture, in screen space. Everything has a dark edge, so that it shows on any skin. */

import { token } from "../ui/dom.js";

/** @import { Viewport, XY } from "./viewport.js" */

const EDGE = "rgb(0 0 0 / 60%)";

export function labelFont() {
  return `600 11px ${token("font")}`;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {string} colour
 * @param {number} [width]
 * @param {number[]} [dashes]
 */
export function stroke(context, path, colour, width = 1.5, dashes = []) {
  context.setLineDash(dashes);
  context.lineJoin = "round";
  context.strokeStyle = EDGE;
  context.lineWidth = width + 1.5;
  context.stroke(path);
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke(path);
  context.setLineDash([]);
}

/**
 * @param {XY} centre
 * @param {number} radius
 */
export function circle({ x, y }, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {XY} at
 * @param {string} colour
 * @param {CanvasTextAlign} [align]
 */
export function label(context, text, { x, y }, colour, align = "left") {
  context.font = labelFont();
  context.textAlign = align;
  context.textBaseline = "middle";
  context.lineJoin = "round";
  context.lineWidth = 3;
  context.strokeStyle = "rgb(0 0 0 / 75%)";
  context.strokeText(text, x, y);
  context.fillStyle = colour;
  context.fillText(text, x, y);
}

/**
 * The line a·x + b·y + c = 0 of picture space, across the whole screen.
 * @param {Viewport} viewport
 * @param {number[]} line a, b and c
 */
export function endlessLine(viewport, [a, b, c]) {
  const norm = Math.hypot(a, b);
  const { centre, screen, zoom, aspect } = viewport;
  const off = (a * centre.x + b * centre.y + c) / norm ** 2;
  const reach = (screen.width / aspect + screen.height) / zoom / norm;
  const path = new Path2D();
  for (const along of [-reach, reach]) {
    const end = viewport.pictureToScreen({ x: centre.x - a * off - b * along, y: centre.y - b * off + a * along });
    path.lineTo(end.x, end.y);
  }
  return path;
}
