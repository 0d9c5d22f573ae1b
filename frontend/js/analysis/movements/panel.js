/** The list of movements, and the selected one's chart and main figures. */

import { api } from "../../core/api.js";
import { count } from "../../core/format.js";
import { button, field, select } from "../../ui/controls.js";
import { formDialog, openDialog } from "../../ui/dialogs.js";
import { fill, h } from "../../ui/dom.js";
import { notice } from "../../ui/page.js";
import { toast } from "../../ui/toasts.js";
import { curveChart, SIDES, sideName } from "../charts.js";
import { figureText, findFigure, smallPrint } from "../figures.js";
import { refillKeepingFocus } from "../focus.js";
import { movementDetails } from "../movement-details.js";

/** @import { Definitions, Measures, Repetition } from "../types.js" */
/** @import { RepetitionEditor } from "./repetitions.js" */

/** No kind can be this, since names are trimmed. */
const OWN_NAME = " own";

/**
 * @param {RepetitionEditor} editor
 * @param {{times: number[], editable: boolean, open: (index: number) => void}} options
 */
export function movementList(editor, { times, editable, open }) {
  const element = h("div", { class: "scrolling", tabindex: 0, role: "group", "aria-label": "Movements" });

  /** @type {(index: number, value: string) => Promise<void>} */
  const rename = async (index, value) => {
    const kind = value === OWN_NAME ? await askName() : value || null;
    if (kind === undefined) return draw();
    const { others, onlyThis } = editor.name(index, kind);
    open(index);
    if (others)
      toast(`${count(others, "similar movement")} got the same name.`, { label: "Only this one", run: onlyThis });
  };
  /** @type {(movement: Repetition, index: number) => HTMLElement} */
  const line = (movement, index) => {
    const number = index + 1;
    const kinds = new Map([
      ["", "Unnamed"],
      ...editor.scheme.movements.map(({ id, name }) => /** @type {const} */ ([id, name])),
    ]);
    for (const { kind } of editor.all) if (kind && !kinds.has(kind)) kinds.set(kind, kind);
    const name = select([...kinds, [OWN_NAME, "Another name…"]], movement.kind, {
      class: "grow",
      "aria-label": `Name of movement ${number}`,
      disabled: !editable,
      onchange: () => rename(index, name.value),
    });
    const time = `${times[movement.peak].toFixed(1)} s`;
    const show = button(`${number} · ${time}`, () => open(index), { kind: "quiet", title: "Show its peak" });
    const best = button(movement.best ? "★" : "☆", () => editor.toggleBest(index), {
      kind: "quiet",
      title: "The best repetition",
      disabled: !editable || !movement.kind,
    });
    Object.assign(best, { ariaLabel: `Movement ${number} is the best repetition`, ariaPressed: String(movement.best) });
    const remove = button(`Remove movement ${number}`, () => editor.remove(index), {
      kind: "quiet",
      icon: "trash",
      iconOnly: true,
      disabled: !editable,
    });
    return h("li", { class: index === editor.selected ? "selected" : null }, show, name, best, remove);
  };
  let shown = "";
  function draw() {
    const none = h("p", { class: "muted" }, "No movement was found. Go to a movement's peak and press Add.");
    refillKeepingFocus(
      element,
      editor.all.length ? h("ol", { class: "plain-list movement-list" }, editor.all.map(line)) : none,
    );
    element.querySelector(".selected")?.scrollIntoView({ block: "nearest" });
  }
  // Redrawing for nothing would close a menu that the operator has just opened.
  const drawIfChanged = () => {
    const state = JSON.stringify([editor.all, editor.selected]);
    if (state !== shown) draw();
    shown = state;
  };
  editor.addEventListener("change", drawIfChanged);
  drawIfChanged();
  return element;
}

/**
 * @param {RepetitionEditor} editor
 * @param {string} path the video's
 * @param {Definitions} definitions
 * @param {AbortSignal} signal
 */
export function selectedMeasures(editor, path, definitions, signal) {
  const element = h("div", { class: "stack selected-measures" });
  let asked = "";
  const load = async () => {
    const { draft, selected } = editor;
    const key = `${draft.value.revision} ${selected}`;
    if (key === asked && !draft.busy) return;
    element.ariaBusy = String(selected >= 0);
    asked = draft.busy ? "" : key;
    if (selected < 0) return fill(element);
    if (draft.busy) return;
    /** @type {Measures[]} */
    const [measures] = await api.get(`${path}/measures`, { query: { movement: selected }, signal }).catch((error) => {
      // Another movement's figures must not stay under this one's name.
      asked = "";
      fill(element).removeAttribute("aria-busy");
      throw error;
    });
    if (key !== asked) return;
    element.removeAttribute("aria-busy");
    fill(element, summary(measures, definitions));
  };
  editor.addEventListener("change", load);
  return element;
}

/**
 * @param {Measures} measures
 * @param {Definitions} definitions
 */
function summary(measures, definitions) {
  const { headline, main_subject: main, affected_side: affected } = measures;
  const all = () =>
    openDialog(measures.name, [movementDetails(measures, definitions), smallPrint(definitions)], { wide: true });
  /** @type {(name: string, look: string, ...value: import("../../ui/dom.js").Child[]) => HTMLElement} */
  const fact = (name, look, ...value) => h("div", {}, h("dt", { class: `small ${look}` }, name), h("dd", {}, ...value));
  return [
    h("div", { class: "row" }, h("h2", { class: "grow clip" }, headline.name), button("All measures", all)),
    main !== null && curveChart(measures, main, { width: 356, height: 150 }),
    h(
      "dl",
      { class: "key-figures" },
      SIDES.map((side) => fact(sideName(side, affected), side, figureText(headline[side]), ` ${measures.basis.unit}`)),
      fact("Ratio", "muted", figureText(findFigure(measures, main, "ratio"))),
    ),
    measures.notes.length > 0 && notice(h("span", { class: "small" }, measures.notes.join(" ")), "warn"),
  ];
}

function askName() {
  const name = h("input", { required: true, maxlength: 100, pattern: ".*\\S.*" });
  return formDialog({
    title: "Name this movement",
    fields: [field("Name", name)],
    action: "Name it",
    submit: () => name.value.trim(),
  });
}
