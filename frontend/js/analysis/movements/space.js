/** The markers in 3D, in the head's frame, at the playhead. Dragging or the arrow keys turn them. */

import { clamp } from "../../core/numbers.js";
import { oncePerRepaint } from "../../core/timing.js";
import { button } from "../../ui/controls.js";
import { h, setText, token } from "../../ui/dom.js";
import { circle, label, stroke } from "../../viewer/marks.js";
import { Surface } from "../../viewer/surface.js";

/** @import { Scheme } from "../../core/records.js" */
/** @import { MarkerMotion, Motion } from "../types.js" */

const TRAIL_SECONDS = 0.6;
const KEY_TURN = Math.PI / 18;
/** @type {Record<string, number[]>} */
const KEY_TURNS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** The sides' colours, lightened for the dark ground. */
const COLOURS = { right: "#ffa266", left: "#7cb8ff", middle: "#dfe6ea" };

export class SpaceView {
  #surface = new Surface();
  #caption = h("p", { class: "space-caption small" });
  #turn = 0.25;
  #tilt = 0.1;
  #frame = 0;
  #motion;
  #scheme;
  #edges;
  #middle;
  #radius;

  /**
   * @param {Motion} motion
   * @param {Scheme} scheme
   * @param {AbortSignal} signal
   */
  constructor(motion, scheme, signal) {
    this.#motion = motion;
    this.#scheme = scheme;
    const first = motion.markers.map((marker) =>
      positionOf(
        marker,
        marker.x.findIndex((x) => x !== null),
      ),
    );
    const known = first.filter((point) => point !== null);
    this.#middle = [0, 1, 2].map((axis) => known.reduce((sum, point) => sum + point[axis] / known.length, 0));
    this.#radius = Math.max(
      1e-6,
      ...known.map((point) => Math.hypot(...point.map((v, axis) => v - this.#middle[axis]))),
    );
    this.#edges = neighbours(first);
    this.redraw = oncePerRepaint(() => this.#draw(), signal);

    const name = "The markers in 3D. Drag or press the arrow keys to turn them.";
    const area = h(
      "div",
      { class: "space-area", role: "application", tabindex: 0, "aria-label": name },
      this.#surface.canvas,
    );
    /** @type {[string, number, number][]} */
    const presets = [
      ["Right", Math.PI / 2, 0],
      ["Front", 0, 0],
      ["Left", -Math.PI / 2, 0],
      ["Above", 0, Math.PI / 2],
    ];
    const buttons = presets.map(([from, turn, tilt]) =>
      button(from, () => this.#turnTo(turn, tilt), { kind: "quiet" }),
    );
    this.element = h("div", { class: "space" }, area, h("div", { class: "space-buttons" }, buttons), this.#caption);
    this.#surface.watch(this.redraw, signal);
    this.#watch(area);
  }

  /** @param {number} frame */
  setFrame(frame) {
    this.#frame = frame;
    this.#draw();
  }

  /**
   * @param {number} turn
   * @param {number} tilt
   */
  #turnTo(turn, tilt) {
    this.#turn = turn;
    this.#tilt = clamp(tilt, -Math.PI / 2, Math.PI / 2);
    this.redraw();
  }

  /** @param {HTMLElement} area */
  #watch(area) {
    let last = { clientX: 0, clientY: 0 };
    area.addEventListener("pointerdown", (event) => {
      area.setPointerCapture(event.pointerId);
      last = event;
    });
    area.addEventListener("pointermove", (event) => {
      if (!area.hasPointerCapture(event.pointerId)) return;
      this.#turnTo(
        this.#turn + (event.clientX - last.clientX) / 120,
        this.#tilt + (event.clientY - last.clientY) / 120,
      );
      last = event;
    });
    // After a drag the arrow keys should step through the video again.
    area.addEventListener("pointerup", () => area.blur());
    area.addEventListener("keydown", (event) => {
      const [across, down] = KEY_TURNS[event.key] ?? [];
      if (across === undefined) return;
      event.preventDefault();
      event.stopPropagation();
      this.#turnTo(this.#turn + across * KEY_TURN, this.#tilt + down * KEY_TURN);
    });
  }

  /** @param {number[] | null} point */
  #onScreen(point) {
    if (!point) return null;
    const [x, y, z] = point.map((value, axis) => value - this.#middle[axis]);
    const { width, height } = this.#surface;
    const zoom = (0.44 * Math.min(width, height)) / this.#radius;
    const [across, near] = [
      x * Math.cos(this.#turn) + z * Math.sin(this.#turn),
      z * Math.cos(this.#turn) - x * Math.sin(this.#turn),
    ];
    const up = y * Math.cos(this.#tilt) - near * Math.sin(this.#tilt);
    const depth = (near * Math.cos(this.#tilt) + y * Math.sin(this.#tilt)) / this.#radius;
    return { x: width / 2 + across * zoom, y: height / 2 - up * zoom, depth };
  }

  #draw() {
    const context = this.#surface.begin();
    const [{ markers, times }, frame] = [this.#motion, this.#frame];
    const places = markers.map((marker) => this.#onScreen(positionOf(marker, frame)));
    context.lineWidth = 1;
    context.strokeStyle = "rgb(255 255 255 / 22%)";
    for (const ends of this.#edges) context.stroke(pathThrough(ends.map((index) => places[index])));

    let start = frame;
    while (start > 0 && times[frame] - times[start - 1] <= TRAIL_SECONDS) start--;
    markers.forEach((marker, index) => {
      const [place, side] = [
        places[index],
        this.#scheme.markers.find(({ name }) => name === marker.marker)?.side ?? "middle",
      ];
      if (!place) return;
      const trail = Array.from({ length: frame - start + 1 }, (_, n) => this.#onScreen(positionOf(marker, start + n)));
      stroke(context, pathThrough(trail), COLOURS[side], 1.5);
      const dot = circle(place, 4 + 1.5 * place.depth);
      context.fillStyle = marker.doubtful[frame] ? token("stage") : COLOURS[side];
      context.fill(dot);
      stroke(context, dot, marker.doubtful[frame] ? token("mark-uncertain") : COLOURS[side], 1.5);
      const outwards = place.x < this.#surface.width / 2 ? -1 : 1;
      const text = marker.marker + (marker.doubtful[frame] ? "?" : "");
      label(context, text, { x: place.x + 9 * outwards, y: place.y }, COLOURS[side], outwards < 0 ? "right" : "left");
    });
    const worst = markers.reduce((a, b) => ((b.residual?.[frame] ?? 0) > (a.residual?.[frame] ?? 0) ? b : a));
    const residual = worst.residual?.[frame];
    setText(
      this.#caption,
      typeof residual === "number" ? `Largest residual: ${residual.toFixed(2)} px (${worst.marker})` : "",
    );
  }
}

/**
 * @param {MarkerMotion} marker
 * @param {number} frame
 */
function positionOf({ x, y, z }, frame) {
  const point = [x[frame], y[frame], z?.[frame]].filter((value) => typeof value === "number");
  return point.length === 3 ? point : null;
}

/** @param {({x: number, y: number} | null)[]} points a null breaks the line */
function pathThrough(points) {
  const path = new Path2D();
  points.forEach((point, index) => point && path[points[index - 1] ? "lineTo" : "moveTo"](point.x, point.y));
  return path;
}

/**
 * The pairs that have no third marker between them, seen from the front. Joined up, they read as a face.
 * @param {(number[] | null)[]} points
 */
function neighbours(points) {
  /** @type {(a: number[], b: number[], c: number[]) => boolean} */
  const between = (a, b, c) => (a[0] - c[0]) * (b[0] - c[0]) + (a[1] - c[1]) * (b[1] - c[1]) < 0;
  return points.flatMap((a, first) =>
    points.flatMap((b, second) =>
      a && b && first < second && !points.some((c) => c && between(a, b, c)) ? [[first, second]] : [],
    ),
  );
}
