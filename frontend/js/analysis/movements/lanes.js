/** The timeline's rows: the movements with their handles, and each distance on both sides. */

import { token } from "../../ui/dom.js";
import { MOMENTS } from "./repetitions.js";

/** @import { Lane, Row } from "../../viewer/timeline.js" */
/** @import { DistanceMotion, Motion } from "../types.js" */
/** @import { RepetitionEditor } from "./repetitions.js" */

/**
 * @param {RepetitionEditor} editor
 * @param {boolean} editable
 * @returns {Row}
 */
export function movementRow(editor, editable) {
  const handles = editor.all.flatMap((movement, index) =>
    MOMENTS.map((moment) => ({
      frame: movement[moment],
      move: (/** @type {number} */ frame) => editor.preview(index, moment, frame),
      drop: (/** @type {number} */ frame) => editor.move(index, moment, frame),
    })),
  );
  // Of two handles in one frame, the selected movement's is taken.
  handles.unshift(...handles.splice(MOMENTS.length * Math.max(editor.selected, 0), MOMENTS.length));
  return {
    id: "movements",
    label: "Movements",
    handles: editable ? handles : [],
    paint: (context, lane) => paintMovements(context, lane, editor),
  };
}

/**
 * @param {Motion} motion
 * @returns {Row[]}
 */
export function distanceRows({ distances }) {
  return [...new Map(distances.map(({ id, name }) => [id, name]))].map(([id, label]) => {
    const sides = distances.filter((distance) => distance.id === id).map(fromUsual);
    const values = sides.flatMap(({ length }) => length).map((value) => value ?? 0);
    const range = [values.reduce((a, b) => Math.min(a, b), -2), values.reduce((a, b) => Math.max(a, b), 2)];
    return {
      id: `distance ${id}`,
      label,
      paint: (context, lane) => sides.forEach((side) => paintCurve(context, lane, side, range)),
    };
  });
}

/**
 * The same distance less its median, so that both sides share a baseline.
 * @param {DistanceMotion} distance
 */
function fromUsual(distance) {
  const known = distance.length.filter((value) => value !== null).sort((a, b) => a - b);
  const usual = known[Math.floor(known.length / 2)];
  return { ...distance, length: distance.length.map((value) => (value === null ? null : value - usual)) };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Lane} lane
 * @param {DistanceMotion} distance
 * @param {number[]} range
 */
function paintCurve(context, { first, last, x, height }, { side, length, doubtful }, [low, high]) {
  const path = new Path2D();
  context.fillStyle = token("line");
  context.fillRect(0, 0, x(last + 1), 1);
  context.fillStyle = token("state-uncertain");
  for (let frame = first; frame <= last; frame++) {
    const value = length[frame];
    if (doubtful[frame]) context.fillRect(x(frame), height - 2, Math.max(1, x(frame + 1) - x(frame)), 2);
    if (value === null) continue;
    const y = height - 4 - ((value - low) / (high - low)) * (height - 8);
    path[frame > first && length[frame - 1] !== null ? "lineTo" : "moveTo"](x(frame + 0.5), y);
  }
  context.strokeStyle = token(`side-${side}`);
  context.lineWidth = 1.4;
  context.setLineDash(side === "left" ? [4, 2] : []);
  context.stroke(path);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Lane} lane
 * @param {RepetitionEditor} editor
 */
function paintMovements(context, { x, height }, editor) {
  context.font = `11px ${token("font")}`;
  editor.all.forEach((movement, index) => {
    const [rest, peak, end] = MOMENTS.map((moment) => x(movement[moment] + 0.5));
    const selected = index === editor.selected;
    context.fillStyle = token(selected ? "accent" : movement.kind ? "accent-wash" : "surface-sunk");
    context.fillRect(rest, 3, end - rest, height - 6);
    context.fillStyle = token(selected ? "surface" : "accent-strong");
    context.fill(new Path2D(`M${peak - 5} ${height - 3}h10l-5 -9z`));
    context.save();
    context.clip(new Path2D(`M${rest} 0H${end - 2}V${height}H${rest}z`));
    context.fillText(
      `${index + 1}${movement.best ? " ★" : ""} ${movement.kind ? editor.nameOf(movement) : ""}`,
      rest + 4,
      16,
    );
    context.restore();
    context.fillStyle = token(selected ? "ink" : "line-strong");
    for (const edge of [rest, end]) context.fillRect(edge - 1, 3, 2, height - 6);
  });
}
