/** Keeps the frame, the step, the selected marker and the zoom in the address, so that a reload or a link shows the same. */

import { keyOf, targetOf } from "./guidance.js";

/**
 * @param {import("../core/router.js").Screen} screen
 * @param {import("./store.js").Store} store
 * @param {import("../viewer/viewer.js").Viewer} viewer
 */
export function keepInAddress({ query, setQuery }, store, viewer) {
  const { video, editable } = store;
  const { viewport } = viewer;
  const usualStep = () => (store.video.tracked || store.video.stage === "tracking" || !editable ? "review" : "place");
  const step = editable && query.get("step");
  store.step = step === "place" || step === "review" ? step : usualStep();
  const marker = query.get("marker");
  if (marker) store.selected = keyOf({ view: query.get("view") ?? "front", marker });
  // A video that is half placed opens where the work was left.
  const firstPoint = video.tracked ? undefined : store.edits.points.at(0);
  viewer.goTo(Number(query.get("frame") ?? firstPoint?.frame) || 0);
  store.frame = viewer.wanted;
  const [x, y, zoom] = (query.get("at") ?? "").split(",").map(Number);
  if (Number.isFinite(x + y + zoom) && zoom > 0) viewport.lookAt({ x, y }, zoom);

  viewer.addEventListener("draw", () => {
    const target = store.selected ? targetOf(store.selected) : null;
    setQuery({
      frame: viewer.frame,
      step: store.step === usualStep() ? null : store.step,
      view: target && target.view !== "front" ? target.view : null,
      marker: target?.marker ?? null,
      at: viewport.fitted
        ? null
        : [viewport.centre.x.toFixed(1), viewport.centre.y.toFixed(1), viewport.zoom.toFixed(2)].join(),
    });
  });
}
