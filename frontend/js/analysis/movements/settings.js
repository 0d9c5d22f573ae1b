/** How a video is prepared for measuring: smoothing, gaps, and the scale of a single view. */

import { api } from "../../core/api.js";
import { checkField, field, select } from "../../ui/controls.js";
import { formDialog } from "../../ui/dialogs.js";
import { h, setText, token } from "../../ui/dom.js";
import { circle, label, stroke } from "../../viewer/marks.js";

/** @import { Layer, Spot, Viewer } from "../../viewer/viewer.js" */
/** @import { Scale, Settings } from "../types.js" */

/**
 * @param {string} path the settings'
 * @param {Settings} settings
 */
export function editSettings(path, settings) {
  /** @type {(value: number, max: number) => HTMLInputElement} */
  const seconds = (value, max) => h("input", { type: "number", min: 0, max, step: "any", required: true, value });
  const [smoothing, gaps, hold] = [
    seconds(settings.smoothing_s, 1),
    seconds(settings.fill_gaps_s, 5),
    seconds(settings.hold_s, 2),
  ];
  const [doubtful, solid] = [settings.use_doubtful, settings.use_3d].map((checked) =>
    h("input", { type: "checkbox", checked }),
  );
  const triangulation = select(
    [
      ["robust", "Robust"],
      ["least-squares", "Plain least squares, as DLTdv"],
    ],
    settings.triangulation,
  );
  return formDialog({
    title: "How this video is measured",
    fields: [
      h("p", { class: "muted" }, "The tracks never change. These choices are recorded with every figure."),
      field("Smoothing window in seconds", smoothing, "0 turns smoothing off."),
      field("Longest gap to fill in seconds", gaps, "Filled samples mark their figures with a star."),
      field("Window for rest and peak in seconds", hold, "Each is the median over this long; 0 takes the one frame."),
      checkField("Use hidden and uncertain positions, and mark the figures", doubtful),
      checkField("Measure in 3D where there is a calibration", solid),
      field("Triangulation", triangulation),
    ],
    action: "Save",
    submit: () =>
      api.put(path, {
        ...settings,
        smoothing_s: smoothing.valueAsNumber,
        fill_gaps_s: gaps.valueAsNumber,
        hold_s: hold.valueAsNumber,
        use_doubtful: doubtful.checked,
        use_3d: solid.checked,
        triangulation: triangulation.value,
      }),
  });
}

/**
 * Asks what the scale is, then for its two ends in the picture. Resolves to nothing if the user gives up.
 * @param {Viewer} viewer
 * @param {HTMLElement} hint
 * @param {AbortSignal} signal
 * @returns {Promise<Scale | undefined>}
 */
export async function measureScale(viewer, hint, signal) {
  const what = await askScaleSource();
  if (!what) return;
  const iris = what.source === "iris";
  /** @type {Spot[]} */
  const ends = [];
  /** @type {Layer} */
  const layer = (context, viewport) =>
    ends.forEach((end) => stroke(context, circle(viewport.pictureToScreen(end), 3), token("mark-guide")));
  viewer.layers.push(layer);
  setText(
    hint,
    `Zoom in, and click ${iris ? "the left edge of an iris at its widest" : "one end of the length"}. Esc cancels.`,
  );
  const over = new AbortController();
  await new Promise((resolve) => {
    signal.addEventListener("abort", resolve, { signal: over.signal });
    window.addEventListener("keydown", ({ key }) => key === "Escape" && resolve(null), { signal: over.signal });
    viewer.tool = {
      cursor: () => "crosshair",
      tap: (at) => {
        if (ends[0] && ends[0].frame !== at.frame) ends.length = 0;
        if (ends.push(at) === 2) resolve(null);
        setText(hint, `Now click ${iris ? "its right edge" : "the other end"}.`);
        viewer.redraw();
      },
    };
  });
  over.abort();
  Object.assign(viewer, { tool: {}, layers: viewer.layers.filter((one) => one !== layer) });
  setText(hint, "");
  viewer.redraw();
  const [start, end] = ends.map(({ x, y }) => [x, y]);
  return end && { ...what, frame: ends[0].frame, start, end };
}

/**
 * Draws the scale's line in its frame.
 * @param {Scale} scale
 * @returns {Layer}
 */
export function scaleLayer(scale) {
  return (context, viewport, frame) => {
    if (frame !== scale.frame) return;
    const [start, end] = [scale.start, scale.end].map(([x, y]) => viewport.pictureToScreen({ x, y }));
    stroke(context, new Path2D(`M${start.x} ${start.y}L${end.x} ${end.y}`), token("mark-guide"));
    const text = scale.length_mm ? `${scale.length_mm} mm` : "iris";
    label(context, text, { x: (start.x + end.x) / 2, y: Math.min(start.y, end.y) - 10 }, token("mark-guide"), "center");
  };
}

/** @returns {Promise<Pick<Scale, "source" | "length_mm"> | undefined>} */
function askScaleSource() {
  const source = select([
    ["iris", "The width of the iris"],
    ["length", "A known length in the picture"],
  ]);
  const length = h("input", { type: "number", min: 0.1, max: 10000, step: "any", required: true });
  const lengthField = field("Its length in millimetres", length, "It must lie as far from the camera as the face.");
  const adapt = () => (lengthField.hidden = length.disabled = source.value === "iris");
  source.addEventListener("change", adapt);
  adapt();
  return formDialog({
    title: "Set the scale",
    fields: [field("Take the scale from", source, "A ruler is more exact: irises differ between people."), lengthField],
    action: "Click its two ends",
    submit: () =>
      source.value === "iris"
        ? { source: "iris", length_mm: null }
        : { source: "length", length_mm: length.valueAsNumber },
  });
}
