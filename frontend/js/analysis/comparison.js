/** A patient's visits side by side. */

import { api, download } from "../core/api.js";
import { capitalise, formatDate } from "../core/format.js";
import { enterPatient } from "../places.js";
import { button, checkField, field, linkButton, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { emptyState, notice, page } from "../ui/page.js";
import { sideQuestion } from "./affected-side.js";
import { curveChart, curveRange, legend, pairBars } from "./charts.js";
import { figureTable, figureText, loadDefinitions, measureName, smallPrint } from "./figures.js";
import { basisLabel } from "./movement-details.js";

/** @import { Screen } from "../core/router.js" */
/** @import { ComparedFigure, ComparedMovement, Definitions, Figure, VisitResults } from "./types.js" */
/** @typedef {{visits: VisitResults[], movements: ComparedMovement[]}} Comparison */

/** @param {Screen} screen */
export async function show(screen) {
  const { signal } = screen;
  const patient = await enterPatient(screen);
  const path = `/patients/${patient.id}`;
  /** @type {[Comparison, Definitions]} */
  const [whole, definitions] = await Promise.all([api.get(`${path}/comparison`, { signal }), loadDefinitions(signal)]);
  const title = `${patient.code} over time`;
  if (whole.visits.length === 0) {
    const advice = "Track a video and name its movements. Each session with measures then appears here.";
    return fill(
      screen.root,
      page({ title }, emptyState("Nothing to compare yet", advice, linkButton("Go to the sessions", path))),
    );
  }

  const leftOut = screen.query.get("without")?.split(",") ?? [];
  const boxes = whole.visits.map(({ session_id: id }) =>
    h("input", { type: "checkbox", value: id, checked: !leftOut.includes(`${id}`), onchange: redraw }),
  );
  const chosen = () => boxes.flatMap((box) => (box.checked ? `session_id=${box.value}` : [])).join("&");
  const area = h("div", { class: "stack" });
  async function redraw() {
    const query = chosen();
    screen.setQuery({ without: boxes.flatMap((box) => (box.checked ? [] : box.value)).join(",") });
    report.disabled = !query;
    if (!query) return fill(area, notice("Tick the sessions to compare."));
    /** @type {Comparison} */
    const some = boxes.every((box) => box.checked) ? whole : await api.get(`${path}/comparison?${query}`, { signal });
    if (query === chosen()) fill(area, summary(some, definitions), details(screen, some, definitions));
  }
  const report = button("Report (PDF)", () => download(`${path}/report?${chosen()}`), {
    kind: "primary",
    icon: "download",
  });
  const visitName = (/** @type {VisitResults} */ { date, grades }) =>
    [formatDate(date), ...grades.map(({ scale, value }) => `${scale} ${value}`)].join(" · ");
  await redraw();
  fill(
    screen.root,
    page(
      { title, subtitle: patient.affected_side && `Affected side: ${patient.affected_side}`, actions: [report] },
      patient.affected_side === null && sideQuestion(patient.id, screen.refresh),
      whole.visits.length === 1
        ? notice(
            "Only one session has measures so far. Track another session's video and name its movements to see what has changed.",
          )
        : h(
            "div",
            { class: "row spaced", role: "group", "aria-label": "Sessions" },
            whole.visits.map((visit, n) => checkField(visitName(visit), boxes[n])),
          ),
      area,
      smallPrint(definitions),
    ),
  );
}

/**
 * @param {Comparison} comparison
 * @param {Definitions} definitions
 */
function summary({ visits, movements }, definitions) {
  const rows = movements.map((movement) => {
    const ratio = movement.rows.find((row) => row.subject === movement.main_subject && row.measure === "ratio");
    const cells = visits.map(
      (_, index) => movement.visits.includes(index) && figureText(ratio?.figures[movement.visits.indexOf(index)]),
    );
    return [movementName(movement), measureName(definitions, "ratio", null), ...cells, changeText(ratio?.change)];
  });
  const apart = new Set(movements.map(({ kind }) => kind)).size < movements.length;
  const unapproved = visits.filter(({ results }) => results.some(({ recording }) => !recording.approved));
  return [
    apart && notice("Some sessions were measured in another way (2D or 3D, mm or px). They are shown apart.", "warn"),
    unapproved.length > 0 &&
      notice(`Not approved yet: the tracks of ${unapproved.map(({ date }) => formatDate(date)).join(", ")}.`, "warn"),
    figureTable(
      "Affected side over healthy side: 1 is symmetric",
      ["Movement", "Measure", ...dates(visits), "Change"],
      rows,
      2,
    ),
  ];
}

/**
 * @param {Screen} screen
 * @param {Comparison} comparison
 * @param {Definitions} definitions
 */
function details(screen, { visits, movements }, definitions) {
  const area = h("div", { class: "stack" });
  const draw = () => {
    const movement = movements[chosen.selectedIndex];
    fill(
      area,
      oneMovement(
        movement,
        movement.visits.map((index) => visits[index]),
        definitions,
      ),
    );
  };
  const chosen = select(
    movements.map((movement) => [`${movement.kind}-${movement.dimensions}-${movement.unit}`, movementName(movement)]),
    screen.query.get("movement"),
    { onchange: () => (screen.setQuery({ movement: chosen.value }), draw()) },
  );
  draw();
  return h("section", { class: "stack" }, h("div", { class: "row" }, field("Movement", chosen)), area);
}

/**
 * @param {ComparedMovement} movement
 * @param {VisitResults[]} visits those that it compares
 * @param {Definitions} definitions
 */
function oneMovement({ kind, main_subject: main, unit, rows }, visits, definitions) {
  const all = visits.flatMap(({ results }) =>
    results.map(({ measures }) => measures).filter(({ movement }) => movement.kind === kind),
  );
  const [labels, affected, range] = [dates(visits), visits[0].affected_side, curveRange(all, main)];
  const charts = all.map((measures, n) =>
    h(
      "figure",
      { class: "card stack" },
      h("figcaption", { class: "row" }, h("strong", { class: "grow" }, labels[n]), legend(affected)),
      main !== null && curveChart(measures, main, { range, width: 480, height: 230 }),
      h("p", { class: "muted small" }, [`${basisLabel(measures.basis)}.`, ...measures.notes].join(" ")),
    ),
  );
  const shown = rows.filter(
    (row) => row.subject === main || row.measure === "synkinesis" || (main === null && row.measure === "displacement"),
  );
  const tableRow = (/** @type {ComparedFigure} */ row) => [
    measureName(definitions, row.measure, unit),
    row.subject === main ? capitalise(row.side) : `${capitalise(row.side)} ${row.subject_name} (${row.subject})`,
    ...row.figures.map(figureText),
    changeText(row.change),
  ];
  const bars = pairBars(
    all.map(({ headline }, n) => ({ label: labels[n], headline })),
    affected,
  );
  return [
    h("div", { class: "card stack" }, h("h2", {}, `How far each side moves: ${all[0].headline.name}`), bars),
    h("div", { class: "chart-grid" }, charts),
    figureTable(all[0].headline.name, ["Measure", "Side", ...labels, "Change"], shown.map(tableRow), 2),
  ];
}

/** @param {Figure | null | undefined} change */
function changeText(change) {
  return h("span", { class: "change" }, change && /^[\d.]*[1-9]/.test(change.text) && "+", figureText(change));
}

/** @param {ComparedMovement} movement */
function movementName({ name, dimensions, unit }) {
  return `${name} (${dimensions}${unit === "px" ? ", no scale" : ""})`;
}

/** @param {VisitResults[]} visits */
function dates(visits) {
  return visits.map(({ date }) => formatDate(date));
}
