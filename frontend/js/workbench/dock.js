/** What lies under the picture: the timeline, the plot and the close-ups. */

import { formatFrames } from "../core/format.js";
import { button } from "../ui/controls.js";
import { h, setText, token } from "../ui/dom.js";
import { Timeline } from "../viewer/timeline.js";
import { legend, targetRows } from "./lanes.js";
import { positionPlot } from "./plot.js";
import { Strip } from "./strip.js";

/** @import { Action } from "../ui/actions.js" */

/**
 * @param {import("./screen.js").Bench} bench
 * @returns {{element: HTMLElement, actions: Action[]}}
 */
export function dock({ store, player, reviewing, shown, actions, buttons }) {
  const { viewer } = player;
  const timeline = new Timeline({
    times: store.times,
    signal: store.signal,
    rowHeight: matchMedia("(pointer: coarse)").matches ? 26 : 17,
    onSeek: (frame) => player.seek(frame),
    onRow: (key) => store.select(key),
    onRange: (range) => store.set({ range }),
    // Not every row is in view, so the ruler shows where any marker is in doubt.
    paintRuler: (context, { x, height }) => {
      context.fillStyle = token("state-uncertain");
      for (const { first, last } of store.stretches)
        context.fillRect(x(first), height - 4, Math.max(2, x(last + 1) - x(first)), 4);
    },
  });
  const plot = positionPlot(store, timeline);
  const strip = new Strip(store, player, () => reviewing.focus ?? timeline.window).element;

  const rangeText = h("span");
  const dropRange = button("Clear the range", () => store.set({ range: null }), {
    icon: "close",
    iconOnly: true,
    kind: "quiet",
  });
  const range = h(
    "span",
    { class: "control-group small" },
    rangeText,
    buttons.make(actions.trackRange, { kind: "quiet" }),
    dropRange,
  );
  const key = legend(store.signal);
  const toggles = [actions.strip, actions.plot].map((action) => buttons.make(action, { kind: "quiet" }));
  const footer = h(
    "div",
    { class: "dock-footer" },
    h("div", { class: "grow" }, key, range),
    toggles,
    buttons.icon(actions.tall),
  );

  const rows = targetRows(store);
  let drawn = "";
  store.watch(() => {
    const reviewStep = store.step === "review";
    timeline.body.hidden = !reviewStep;
    timeline.body.classList.toggle("tall", shown.tall);
    timeline.body.classList.toggle("low", shown.plot && !shown.tall);
    footer.hidden = !reviewStep && !store.range;
    plot.hidden = !reviewStep || !shown.plot;
    strip.hidden = !reviewStep || !shown.strip;
    key.hidden = store.range !== null;
    range.hidden = store.range === null;
    if (store.range) setText(rangeText, `Range: ${formatFrames(store.range)}`);
    player.loop = reviewing.focus;
    const basis = JSON.stringify([store.version, store.selected, store.range]);
    if (basis === drawn) return;
    drawn = basis;
    timeline.setRows(rows(), store.selected);
    timeline.setRange(store.range);
  });
  viewer.addEventListener("frame", () => timeline.setFrame(viewer.frame));
  timeline.addEventListener("window", store.changed);

  const group = "What is shown";
  return {
    element: h("div", { class: "dock" }, timeline.element, plot, strip, footer),
    actions: [
      { group, label: "Stretch the timeline", keys: ["]"], run: () => timeline.zoomBy(2) },
      { group, label: "Show more of the timeline", keys: ["["], run: () => timeline.zoomBy(0.5) },
    ],
  };
}
