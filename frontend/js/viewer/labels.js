/** Writes names beside marks so that no name lies on another, or on a mark. */

import { label, labelFont } from "./marks.js";

/** @import { XY } from "./viewport.js" */

/** @typedef {"left" | "right" | "above" | "below"} Side */
/** @typedef {XY & {across: number, down: number}} Box a centre and half of each side */

/**
 * @typedef {object} Name
 * @property {string} text
 * @property {XY} centre of its mark, in screen space
 * @property {number} radius
 * @property {string} colour
 * @property {Side} side where it should stand if there is room
 * @property {boolean} needed whether to write it even if there is none
 */

const HALF_HEIGHT = 5;
const GAP = 3;
/** @type {Record<Side, number[]>} */
const DIRECTIONS = { right: [1, 0], left: [-1, 0], above: [0, -1], below: [0, 1] };

/**
 * A name for which there is no room shows once the user zooms in.
 * @param {CanvasRenderingContext2D} context
 * @param {Name[]} names
 */
export function writeNames(context, names) {
  context.font = labelFont();
  /** @type {Box[]} */
  const taken = names.map(({ centre, radius }) => ({
    ...centre,
    across: Math.min(radius, 12),
    down: Math.min(radius, 12),
  }));
  for (const { text, centre, radius, colour, side, needed } of names.toSorted((a, b) => +b.needed - +a.needed)) {
    const across = context.measureText(text).width / 2;
    const places = [DIRECTIONS[side], ...Object.values(DIRECTIONS)].map(([x, y]) => ({
      x: centre.x + x * (radius + GAP + across),
      y: centre.y + y * (radius + GAP + HALF_HEIGHT),
      across,
      down: HALF_HEIGHT,
    }));
    const place = places.find((box) => !taken.some((other) => overlap(box, other))) ?? (needed && places[0]);
    if (!place) continue;
    taken.push(place);
    label(context, text, place, colour, "center");
  }
}

/**
 * @param {Box} one
 * @param {Box} other
 */
function overlap(one, other) {
  return Math.abs(one.x - other.x) < one.across + other.across && Math.abs(one.y - other.y) < one.down + other.down;
}
