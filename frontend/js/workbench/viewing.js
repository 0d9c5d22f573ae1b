/** What is shown, and which marker is selected. The choices are remembered in this browser. */

import { recall, remember } from "../core/storage.js";

/** @import { Action } from "../ui/actions.js" */
/** @import { IconName } from "../ui/icons.js" */
/** @import { Viewer } from "../viewer/viewer.js" */
/** @import { Reviewing } from "./reviewing.js" */
/** @import { Store } from "./store.js" */

const AT_FIRST = { labels: true, marks: true, trails: false, particles: false, strip: true, plot: false, tall: false };

/** @typedef {typeof AT_FIRST} Shown */

/** @returns {Shown} */
export function recallShown() {
  return { ...AT_FIRST, ...recall("shown", {}), marks: true, particles: false };
}

/**
 * @param {Store} store
 * @param {Viewer} viewer
 * @param {Reviewing} reviewing
 * @param {Shown} shown changed in place
 */
export function viewingActions(store, viewer, reviewing, shown) {
  const group = "What is shown";
  /** @type {(name: keyof Shown, label: string, key: string, icon: IconName) => Action} */
  const toggle = (name, label, key, icon) => ({
    group,
    label,
    keys: [key],
    icon,
    pressed: () => shown[name],
    run: () => {
      shown[name] = !shown[name];
      remember("shown", shown);
      store.changed();
    },
  });
  /** @type {(label: string, key: string, step: number) => Action} */
  const selectBy = (label, key, step) => ({
    group: "Reviewing",
    label,
    keys: [key],
    repeats: true,
    enabled: () => store.keys.length > 0,
    run: () => {
      const index = store.selected ? store.keys.indexOf(store.selected) + step : Math.min(step, 0);
      store.select(store.keys.at(index % store.keys.length) ?? null);
      const sample = store.sample(store.selected ?? "", store.frame);
      if (!Number.isNaN(sample.x) && !viewer.viewport.onScreen(sample)) viewer.viewport.lookAt(sample);
    },
  });
  /** A marker that is being dragged must not pull the picture along under the pointer. */
  const centre = (/** @type {number} */ frame) => {
    const sample = store.sample(store.selected ?? "", frame);
    return store.draft || Number.isNaN(sample.x) ? null : { x: sample.x, y: sample.y };
  };
  const selected = () => store.selected !== null;
  const zoom = () => reviewing.zoomTo(store.selected ?? "", store.frame);

  /** @satisfies {Record<string, Action>} */
  const actions = {
    previousMarker: selectBy("Select the previous marker", "ArrowUp", -1),
    nextMarker: selectBy("Select the next marker", "ArrowDown", 1),
    labels: toggle("labels", "Names", "E", "label"),
    marks: toggle("marks", "Marks", "V", "hide"),
    trails: toggle("trails", "Trails", "W", "trail"),
    strip: toggle("strip", "Close-ups", "U", "strip"),
    plot: toggle("plot", "x/y plot", "P", "plot"),
    tall: toggle("tall", "Taller timeline", "Y", "rows"),
    particles: {
      ...toggle("particles", "Show particles", "Shift+P", "sparkle"),
      enabled: () => store.latestJob?.keep_particles === true,
    },
    zoom: { group, label: "Zoom to the marker", keys: ["Z"], icon: "zoomIn", enabled: selected, run: zoom },
    follow: {
      group,
      label: "Stay centred on the marker",
      keys: ["Shift+C"],
      icon: "centre",
      enabled: selected,
      pressed: () => viewer.follow !== null,
      run: () => {
        viewer.follow = viewer.follow ? null : centre;
        if (viewer.follow && viewer.viewport.fitted) zoom();
        store.changed();
      },
    },
  };
  return actions;
}
