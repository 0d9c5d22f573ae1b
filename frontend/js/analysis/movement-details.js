/** One movement in full: its charts, and all its figures. */

import { select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { notice } from "../ui/page.js";
import { curveChart, legend, pathChart } from "./charts.js";
import { distancesOf, measureTables } from "./figures.js";

/** @import { Basis, Definitions, Measures } from "./types.js" */

/** @param {Basis} basis */
export function basisLabel({ dimensions, scale }) {
  return `${dimensions}, ${scale}`;
}

/**
 * @param {Measures} measures
 * @param {Definitions} definitions
 */
export function movementDetails(measures, definitions) {
  const { basis } = measures;
  const paths = h(
    "figure",
    { class: "card stack" },
    h(
      "figcaption",
      {},
      h("strong", {}, "Marker paths"),
      h("span", { class: "muted" }, " from rest (ring) to peak, enlarged"),
    ),
    pathChart(measures),
  );
  return h(
    "div",
    { class: "stack" },
    measures.notes.map((note) => notice(note, "warn")),
    h("div", { class: "chart-pair" }, curves(measures), paths),
    measureTables(measures, definitions),
    h("p", { class: "muted small" }, `${basisLabel(basis)}. ${basis.head} ${basis.processing}`),
  );
}

/** @param {Measures} measures */
function curves(measures) {
  const distances = distancesOf(measures);
  if (distances.length === 0) return null;
  const area = h("div");
  const draw = () => fill(area, curveChart(measures, choice.value));
  const choice = select(distances, measures.main_subject, { "aria-label": "Distance to chart", onchange: draw });
  draw();
  const caption = h(
    "figcaption",
    { class: "row" },
    choice,
    h("span", { class: "grow" }),
    legend(measures.affected_side),
  );
  return h("figure", { class: "card stack" }, caption, area);
}
