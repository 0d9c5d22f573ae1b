/** The side panel while placing: the layout, Suggest, and the face diagram with the next marker. */

import { capitalise, count } from "../core/format.js";
import { FACE_VIEW_BOX, faceOutline, markerDot } from "../schemes/face-diagram.js";
import { button, field, select } from "../ui/controls.js";
import { h, refillOnChange, setText, svg } from "../ui/dom.js";
import { keyOf, targetOf } from "./guidance.js";

/** @import { Bench } from "./screen.js" */

/** @param {Bench} bench */
export function placePanel(bench) {
  const { store, placing, actions, buttons } = bench;
  const found = h("p");
  const goBack = button("Go back to their frame", () => bench.player.seek(placing.suggestions[0].frame));
  const suggestions = h(
    "div",
    { class: "stack verdict" },
    found,
    goBack,
    h(
      "div",
      { class: "row" },
      buttons.make(actions.confirm, { label: "Confirm", kind: "primary", showKey: true }),
      button("Discard", () => placing.cancel()),
    ),
  );
  const suggest = buttons.make(actions.suggest, { showKey: true });

  const [title, subtitle] = [h("h2"), h("p", { class: "muted" })];
  const skip = buttons.make(actions.skip, { label: "Skip" });
  const heading = h("div", { class: "row next-marker" }, h("div", { class: "grow" }, title, subtitle), skip);

  const selectedName = h("strong", { class: "clip grow" });
  const changes = [
    buttons.make(actions.correct, { label: "Place again" }),
    buttons.make(actions.rename, { iconOnly: true }),
    buttons.make(actions.deletePoint, { iconOnly: true }),
  ];
  const selection = h("div", { class: "row" }, selectedName, changes);

  store.watch(() => {
    const { next } = placing;
    const suggested = placing.suggestions.length;
    const open = store.planned.filter((key) => placing.status(key) !== "placed").length;
    suggestions.hidden = suggested === 0;
    suggest.hidden = heading.hidden = suggested > 0;
    goBack.hidden = placing.suggestions[0]?.frame === store.frame;
    setText(
      found,
      `Found ${suggested} of ${count(open, "marker")}. Check each name in the picture, and click any that is wrong to leave it out.`,
    );
    skip.hidden = !next;
    selection.hidden = !store.selected;
    suggest.hidden ||= !selection.hidden;
    setText(selectedName, store.nameOf(store.selected ?? ""));
    setText(title, next ? `Next: ${targetOf(next).marker}` : `${count(store.keys.length, "marker")} placed`);
    setText(subtitle, next ? capitalise(store.siteOf(next)) || "A marker of your own" : afterPlacing(store));
  });

  return h(
    "div",
    { class: "panel-body" },
    h("div", { class: "stack" }, layoutChoice(bench), suggest, selection, suggestions, heading),
    diagram(bench),
    h("div", { class: "stack" }, markerChips(bench), buttons.make(actions.own), schemeChoice(bench)),
  );
}

/** @param {import("./store.js").Store} store */
function afterPlacing({ keys, video }) {
  if (keys.length === 0) return "Pick one below, or add your own.";
  return video.tracked ? "A change here is tracked by itself." : "Press Track below.";
}

/** @param {Bench} bench */
function layoutChoice({ store, placing }) {
  const element = h("div", { class: "segments", role: "group", "aria-label": "Layout" });
  const show = refillOnChange(element, (/** @type {{id: string, name: string, chosen: boolean}[]} */ layouts) =>
    layouts.map(({ id, name, chosen }) => {
      const choice = button(name, () => placing.arrange({ layout: id }));
      choice.ariaPressed = String(chosen);
      return choice;
    }),
  );
  store.watch(() =>
    show(store.scheme?.layouts.map(({ id, name }) => ({ id, name, chosen: id === store.layout?.id })) ?? []),
  );
  return element;
}

/** @param {Bench} bench */
function schemeChoice({ store, placing }) {
  const element = h("div", { class: "stack scheme-choice" });
  const show = refillOnChange(element, (/** @type {number} */ id) => {
    const list = select(
      store.schemes.map((stored) => [stored.id, stored.scheme.name]),
      id,
    );
    list.addEventListener("change", () => placing.arrange({ scheme_id: Number(list.value) }));
    return [field("Scheme", list), h("a", { href: `#/schemes/${id}` }, "Edit this scheme")];
  });
  store.watch(() => show(store.video.scheme_id));
  return element;
}

/**
 * Selects a placed target, in a frame that shows it, or makes an unplaced one the next.
 * @param {Bench} bench
 * @param {string} key
 */
function pick({ store, placing, player }, key) {
  const point = store.guidance.nearestPoint(key, store.frame);
  store.select(point ? key : null);
  if (!point) placing.choose(key);
  else if (Number.isNaN(store.sample(key, store.frame).x)) player.seek(point.frame);
}

/**
 * The face, with the markers of the view that is being placed. The chips below offer the same to the keyboard.
 * @param {Bench} bench
 */
function diagram(bench) {
  const { store, placing } = bench;
  const dots = svg("g");
  const show = refillOnChange(dots, (/** @type {[key: string, look: string][]} */ targets) =>
    targets.map(([key, look]) => {
      const marker = store.markerOf(key);
      const dot = marker && markerDot(marker, look);
      dot?.addEventListener("click", () => pick(bench, key));
      return dot;
    }),
  );
  store.watch(() => {
    const current = placing.next ?? store.selected;
    const { view } = targetOf(current ?? store.planned[0] ?? "");
    const inView = store.planned.filter((key) => targetOf(key).view === view);
    show(inView.map((key) => [key, `${placing.status(key)} ${key === current ? "current" : ""}`]));
  });
  const label = "A face as the camera sees it: the patient's left is on your right";
  return svg(
    "svg",
    { class: "face-diagram", viewBox: FACE_VIEW_BOX, role: "img", "aria-label": label },
    faceOutline(),
    dots,
  );
}

/** @param {Bench} bench */
function markerChips(bench) {
  const { store, placing } = bench;
  const element = h("div", { class: "stack" });
  /** @typedef {{view: string, marker: string, status: string, current: boolean}} Chip */
  const chip = (/** @type {Chip} */ { view, marker, status, current }) => {
    const key = keyOf({ view, marker });
    const attributes = { type: "button", class: `chip ${status}`, title: store.siteOf(key), "aria-current": current };
    return h(
      "button",
      { ...attributes, "aria-label": `${marker}, ${view} view, ${status}`, onclick: () => pick(bench, key) },
      marker,
    );
  };
  const show = refillOnChange(element, (/** @type {Chip[]} */ chips) =>
    [...new Set(chips.map(({ view }) => view))].map((view) => {
      const own = chips.filter((one) => one.view === view);
      const placed = own.filter(({ status }) => status === "placed").length;
      const heading = h(
        "h3",
        { class: "small" },
        `${capitalise(view)} view `,
        h("span", { class: "muted" }, `${placed} of ${own.length}`),
      );
      return h("div", {}, heading, h("div", { class: "chips" }, own.map(chip)));
    }),
  );
  store.watch(() => {
    const { next } = placing;
    const keys = [...new Set([...store.planned, ...store.keys])];
    show(
      keys.map((key) => ({
        ...targetOf(key),
        status: placing.status(key),
        current: key === next || key === store.selected,
      })),
    );
  });
  return element;
}
