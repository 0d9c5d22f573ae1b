/** A drawn face as the camera sees it, with a scheme's markers on it. */

import { svg } from "../ui/dom.js";

/** @import { Marker } from "../core/records.js" */

/** The head's size in the drawing's units. A marker's x and y are shares of it. */
const HEAD = { width: 150, height: 200 };

export const FACE_VIEW_BOX = "-28 -4 206 210";

/** The patient's right half, which the drawing mirrors. */
const HALF_FEATURES = [
  "M9 96c-9-6-11 4-8 14c2 9 5 17 11 15", // ear
  "M29 79c9-7 22-7 32-2", // brow
  "M32 97c7-7 19-7 26 0c-7 6-19 6-26 0z", // eye
  "M68 101c0 12-3 18-5 24c-1 5 2 8 6 7c2 2 4 3 6 3", // nose
  "M50 160c8-3 15-8 20-7l5 1.5M50 160c8 1 16 1 25 1M50 160c6 7 14 10 25 10", // lips
];

/** @param {{x: number, y: number}} marker */
export function diagramPosition({ x, y }) {
  return { x: x * HEAD.width, y: y * HEAD.height };
}

/** The face without markers, and a letter for each of the patient's sides. */
export function faceOutline() {
  const half = (/** @type {string | null} */ transform) =>
    svg(
      "g",
      { transform },
      HALF_FEATURES.map((d) => svg("path", { d })),
      svg("circle", { cx: 45, cy: 96.5, r: 4 }),
    );
  const head = "M75 0C30 0 7 30 7 76c0 22 2 44 8 66c8 30 36 58 60 58s52-28 60-58c6-22 8-44 8-66C143 30 120 0 75 0z";
  return svg(
    "g",
    { class: "face-outline" },
    svg("path", { class: "skin", d: head }),
    half(null),
    half(`translate(${HEAD.width}) scale(-1 1)`),
    sideLabel("right", 2),
    sideLabel("left", HEAD.width - 2),
  );
}

/**
 * @param {"right" | "left"} side
 * @param {number} x
 */
function sideLabel(side, x) {
  return svg("text", { class: side, y: 184 }, svg("tspan", { x }, "Patient's"), svg("tspan", { x, dy: 13 }, side));
}

/**
 * One marker's dot. Static markers are square.
 * @param {Marker} marker
 * @param {string} look class names: `placed`, `skipped`, `current`
 */
export function markerDot(marker, look) {
  const { x, y } = diagramPosition(marker);
  return svg(
    "g",
    { class: `face-dot ${look}`, transform: `translate(${x} ${y})` },
    svg("title", {}, `${marker.name}: ${siteName(marker)}`),
    svg("circle", { class: "halo", r: 9 }),
    svg("rect", { x: -3.8, y: -3.8, width: 7.6, height: 7.6, rx: marker.static ? 1 : 4 }),
  );
}

/**
 * The place on the face that lies under a pointer, as a marker's x and y.
 * @param {SVGSVGElement} diagram
 * @param {MouseEvent} event
 */
export function placeUnder(diagram, { clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(diagram.getScreenCTM()?.inverse());
  const share = (/** @type {number} */ value) => Math.round(1000 * Math.max(0, Math.min(1, value))) / 1000;
  return { x: share(x / HEAD.width), y: share(y / HEAD.height) };
}

/**
 * Such as "right mouth corner".
 * @param {Marker} marker
 */
export function siteName({ side, site }) {
  return side === "middle" ? site : `${side} ${site}`.trim();
}
