/** Figures as text and tables, each with its unit and its formula at hand. */

import { api } from "../core/api.js";
import { capitalise } from "../core/format.js";
import { menu } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { SIDES } from "./charts.js";

/** @import { Child } from "../ui/dom.js" */
/** @import { Definitions, Figure, Measures } from "./types.js" */

const EACH_SIDE = ["rest", "peak", "excursion", "peak_speed", "rise_time"];
const BOTH_SIDES = ["rest_difference", "peak_difference", "ratio", "delay"];

/** @type {(signal: AbortSignal) => Promise<Definitions>} */
export const loadDefinitions = (signal) => api.get("/measures/definitions", { signal });

/**
 * @param {Measures} measures
 * @param {string | null} subject
 * @param {string} measure
 * @param {string} [side]
 */
export function findFigure({ figures }, subject, measure, side = "both") {
  return figures.find((one) => one.subject === subject && one.measure === measure && one.side === side);
}

/**
 * The number. Where there is none, the dash opens the reason.
 * @param {Pick<Figure, "value" | "text" | "doubtful" | "note"> | null | undefined} figure
 */
export function figureText(figure) {
  if (!figure) return "–";
  if (figure.value === null) return explained("–", figure.note, `No value: ${figure.note}`);
  const remarks = [
    figure.doubtful && "It rests on hidden, uncertain or filled-in samples, or an unsure head pose.",
    figure.note,
  ];
  return h(
    "span",
    { class: figure.doubtful ? "doubtful" : null, title: remarks.filter(Boolean).join(" ") || null },
    figure.text,
  );
}

/**
 * A measure's name and unit. Pressing it opens the formula.
 * @param {Definitions} definitions
 * @param {string} measure
 * @param {string | null} lengthUnit null leaves the unit out
 */
export function measureName(definitions, measure, lengthUnit) {
  const { name, unit, formula } = definitions.measures[measure];
  return explained(unit && lengthUnit ? `${name} (${unit.replace("mm", lengthUnit)})` : name, `${name} = ${formula}`);
}

/**
 * A table whose first `labels` columns are words and whose others are numbers.
 * @param {string} caption
 * @param {Child[]} headings
 * @param {Child[][]} rows
 * @param {number} [labels]
 */
export function figureTable(caption, headings, rows, labels = 1) {
  const look = (/** @type {number} */ column) => (column < labels ? null : "number");
  const head = headings.map((heading, column) => h("th", { scope: "col", class: look(column) }, heading));
  const body = rows.map(([first, ...rest]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, first),
      rest.map((cell, n) => h("td", { class: look(n + 1) }, cell)),
    ),
  );
  const table = h(
    "table",
    { class: "figure-table" },
    h("caption", {}, caption),
    h("thead", {}, h("tr", {}, head)),
    h("tbody", {}, body),
  );
  return h("div", { class: "card flush" }, table);
}

/**
 * Every figure of one movement.
 * @param {Measures} measures
 * @param {Definitions} definitions
 */
export function measureTables(measures, definitions) {
  const name = (/** @type {string} */ measure) => measureName(definitions, measure, measures.basis.unit);
  /** @type {(subject: string, side: string) => (measure: string) => Child} */
  const cell = (subject, side) => (measure) => figureText(findFigure(measures, subject, measure, side));
  const distances = distancesOf(measures);
  const markers = measures.figures.filter(({ measure }) => measure === "displacement");
  const order = measures.affected_side === "left" ? "Left against right" : "Right against left";
  const markerRow = (/** @type {Figure} */ { subject, subject_name: site, side }) => [
    subject,
    capitalise(side === "middle" ? site : `${side} ${site}`),
    ...["displacement", "marker_speed"].map(cell(subject, side)),
    findFigure(measures, subject, "synkinesis", side) && cell(subject, side)("synkinesis"),
  ];
  return [
    distances.length > 0 &&
      figureTable(
        "Each side",
        ["Distance", "Side", ...EACH_SIDE.map(name)],
        distances.flatMap(([id, label]) =>
          SIDES.map((side) => [label, capitalise(side), ...EACH_SIDE.map(cell(id, side))]),
        ),
        2,
      ),
    distances.length > 0 &&
      figureTable(
        order,
        ["Distance", ...BOTH_SIDES.map(name)],
        distances.map(([id, label]) => [label, ...BOTH_SIDES.map(cell(id, "both"))]),
      ),
    figureTable(
      "Each marker",
      ["Marker", "Site", ...["displacement", "marker_speed", "synkinesis"].map(name)],
      markers.map(markerRow),
      2,
    ),
  ];
}

/**
 * The id and name of each measured distance, the main one first.
 * @param {Measures} measures
 * @returns {[string, string][]}
 */
export function distancesOf({ figures, main_subject: main }) {
  const all = figures.filter(({ measure }) => measure === "ratio");
  all.sort((a, b) => Number(b.subject === main) - Number(a.subject === main));
  return all.map((figure) => [figure.subject, figure.subject_name]);
}

/** @param {Definitions} definitions */
export function smallPrint(definitions) {
  const key =
    "* rests on hidden, uncertain or filled-in samples, or an unsure head pose. Press a measure's name for its formula, and a dash for why there is no value.";
  return h(
    "p",
    { class: "muted small" },
    `${key} A negative excursion shortens the distance. Left and right are the patient's. ${definitions.disclaimer}`,
  );
}

/**
 * @param {string} label
 * @param {string} explanation
 * @param {string} [spoken]
 */
function explained(label, explanation, spoken) {
  const opener = menu(label, [h("p", { class: "explanation" }, explanation)], { kind: "quiet", title: explanation });
  opener.classList.add("explained");
  if (spoken) opener.firstElementChild?.setAttribute("aria-label", spoken);
  return opener;
}
