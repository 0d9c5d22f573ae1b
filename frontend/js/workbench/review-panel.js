/** The side panel while reviewing: what is left to look at, the selected marker, and the verdicts. */

import { capitalise, count, formatFrames, formatSpan } from "../core/format.js";
import { menu } from "../ui/controls.js";
import { h, refillOnChange, setText } from "../ui/dom.js";
import { keyOf } from "./guidance.js";
import { lookOf } from "./lanes.js";
import { same } from "./reviewing.js";

/** @import { Stretch } from "../core/records.js" */
/** @import { Bench } from "./screen.js" */

const STRETCHES_LISTED = 150;

/** @type {Record<import("./lanes.js").Look, [text: string, tone: string]>} */
const LOOKS = {
  manual: ["Accepted", "info"],
  tracked: ["Tracked", "good"],
  uncertain: ["Uncertain", "warn"],
  hidden: ["Not seen", "warn"],
  "marked-hidden": ["Marked hidden", "neutral"],
  outdated: ["To be tracked again", "neutral"],
  "not-tracked": ["Not tracked", "neutral"],
};

/** @param {Bench} bench */
export function reviewPanel(bench) {
  const { store, actions, buttons } = bench;
  const [title, advice] = [h("h2"), h("p", { class: "muted" })];
  const next = buttons.make(actions.next, { showKey: true });
  next.classList.add("grow");
  const moves = h("div", { class: "row" }, buttons.make(actions.previous, { iconOnly: true }), next);
  store.watch(() => {
    const [heading, sentence] = summary(store);
    setText(title, heading);
    setText(advice, sentence);
    advice.hidden = !sentence;
    moves.hidden = store.stretches.length === 0;
    next.classList.toggle("primary", !bench.reviewing.stretch);
  });
  const head = h("div", { class: "stack" }, h("div", { role: "status" }, title, advice), moves);
  return h("div", { class: "panel-body reviewing" }, head, markerCard(bench), stretchList(bench));
}

/**
 * It says that nothing is in doubt only when every frame has been tracked.
 * @param {import("./store.js").Store} store
 * @returns {[heading: string, advice: string]}
 */
function summary(store) {
  const { stretches, video } = store;
  if (stretches.length > 0) return [`${count(stretches.length, "stretch", "stretches")} to look at`, ""];
  if (store.connection !== "live") return [store.connection === "lost" ? "No connection" : "Loading the tracks…", ""];
  if (store.unfinishedJobs.length > 0 || !store.settled)
    return ["Tracking…", "Doubtful stretches are listed here when it ends."];
  if (!video.tracked || store.keys.length === 0)
    return ["Not tracked yet", store.editable ? "Place the markers, then press Track." : ""];
  if (store.incomplete) return ["Partly tracked", "Some frames have no track yet, so they cannot be reviewed."];
  const advice = "Play it through once, or glance over each marker's close-ups, then approve.";
  return ["Nothing is in doubt", store.editable && !video.approved_at ? advice : ""];
}

/** @param {Bench} bench */
function markerCard({ store, reviewing, actions, buttons }) {
  const [name, site, state] = [h("h3", { class: "clip grow" }), h("p", { class: "muted small" }), h("span")];
  const [reason, position, scope] = [
    h("p", { class: "reason" }),
    h("p", { class: "muted small figures" }),
    h("p", { class: "small" }),
  ];
  const more = [
    actions.deletePoint,
    actions.swap,
    actions.rename,
    actions.clear,
    actions.from,
    actions.to,
    actions.zoom,
    actions.remove,
  ];
  const verdicts = [actions.accept, actions.correct, actions.hide].map((action) =>
    buttons.make(action, { showKey: true }),
  );
  const acceptLabel = /** @type {HTMLElement} */ (verdicts[0].querySelector("span"));
  const card = h(
    "section",
    { class: "verdict stack", "aria-label": "Selected marker" },
    h(
      "div",
      {},
      h(
        "div",
        { class: "row" },
        name,
        state,
        store.editable &&
          menu(
            "More for this marker",
            more.map((action) => buttons.menuItem(action)),
          ),
      ),
      site,
      position,
    ),
    reason,
    store.editable && [scope, h("div", { class: "verdicts" }, verdicts)],
  );
  const advice = h("p", { class: "muted" }, "Click a marker in the picture or the timeline to look at it closely.");

  store.watch(() => {
    const { selected, frame } = store;
    card.hidden = !selected;
    advice.hidden = Boolean(selected) || store.keys.length === 0;
    if (!selected) return;
    const sample = store.sample(selected, frame);
    const { stretch } = reviewing;
    const [text, tone] = LOOKS[lookOf(sample)];
    setText(name, store.nameOf(selected));
    setText(site, capitalise(store.siteOf(selected)));
    setText(state, store.guidance.pointAt(selected, frame) ? "Placed" : text);
    state.className = `badge ${tone}`;
    const size = sample.width ? ` · ${sample.width.toFixed(1)} × ${sample.height?.toFixed(1)} px` : "";
    setText(
      position,
      Number.isNaN(sample.x) ? "No position here" : `x ${sample.x.toFixed(2)} · y ${sample.y.toFixed(2)}${size}`,
    );
    setText(reason, stretch?.text ?? store.reasons[sample.reason ?? ""] ?? "");
    reason.hidden = !reason.textContent;
    setText(scope, `For ${formatFrames(reviewing.scope)}${reviewing.focus ? " (Play repeats them)" : ""}:`);
    setText(acceptLabel, stretch?.state === "hidden" ? "Accept the estimate" : "Accept");
    card.classList.toggle("in-doubt", stretch !== null);
  });
  return h("div", {}, card, advice);
}

/** @param {Bench} bench */
function stretchList({ store, reviewing }) {
  const list = h("ol", { class: "plain-list stretches", "aria-label": "Doubtful stretches, worst first" });
  /** @type {Stretch[]} */
  let listed = [];
  const item = (/** @type {Stretch} */ stretch) =>
    h(
      "li",
      {},
      h(
        "button",
        { type: "button", title: stretch.text, onclick: () => reviewing.visit(stretch) },
        h("strong", { class: "clip" }, store.nameOf(keyOf(stretch))),
        h("span", { class: "figures" }, formatSpan(stretch)),
        h("span", { class: "clip muted" }, stretch.reason.replaceAll("-", " ")),
      ),
    );
  const show = refillOnChange(list, (/** @type {Stretch[]} */ stretches) => stretches.map(item));
  let version = -1;
  store.watch(() => {
    if (version !== store.version) show((listed = store.stretches.slice(0, STRETCHES_LISTED)));
    version = store.version;
    const { stretch } = reviewing;
    listed.forEach((one, index) => list.children[index].classList.toggle("current", same(one, stretch)));
    list.hidden = listed.length === 0;
  });
  return list;
}
