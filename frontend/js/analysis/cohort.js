/** The table of measures over all patients: its filters, its first rows, and its download. */

import { api, download } from "../core/api.js";
import { count, formatDate } from "../core/format.js";
import { button, field, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { emptyState, page } from "../ui/page.js";
import { figureTable, figureText, loadDefinitions, measureName, smallPrint } from "./figures.js";

/** @import { StoredScheme } from "../core/records.js" */
/** @import { Definitions } from "./types.js" */
/** @typedef {{columns: string[], rows: (string | number | null)[][], total: number}} MeasureTable */

const SESSIONS_A_PAGE = 10;

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  const { signal, query } = screen;
  screen.setPlace([{ label: "Measures", path: "/measures" }]);
  /** @type {[StoredScheme[], Definitions]} */
  const [schemes, definitions] = await Promise.all([api.get("/schemes", { signal }), loadDefinitions(signal)]);
  const kinds = new Map(schemes.flatMap(({ scheme }) => scheme.movements.map(({ id, name }) => [id, name])));
  const filters = {
    movement: select([["", "All"], ...kinds], query.get("movement")),
    since: h("input", { type: "date", value: query.get("since") }),
    until: h("input", { type: "date", value: query.get("until") }),
    approved: select(
      [
        ["", "All"],
        ["true", "Approved only"],
      ],
      query.get("approved"),
    ),
    detail: select(
      [
        ["", "Main distance and synkinesis"],
        ["all", "Every figure"],
      ],
      query.get("detail"),
    ),
  };
  const chosen = () => Object.fromEntries(Object.entries(filters).map(([name, control]) => [name, control.value]));
  const area = h("div", { class: "stack" });
  let latest = 0;

  /** @param {number} offset */
  async function load(offset) {
    const mine = ++latest;
    screen.setQuery({ ...chosen(), offset: offset || null });
    /** @type {MeasureTable} */
    const table = await api.get("/measures", {
      query: { ...chosen(), detail: "", offset, limit: SESSIONS_A_PAGE },
      signal,
    });
    if (mine !== latest) return;
    const pager = h(
      "div",
      { class: "row" },
      h(
        "p",
        { class: "muted grow" },
        `${count(table.total, "session")} with movements. The files hold them all, with a row for each figure.`,
      ),
      button("Previous", () => load(Math.max(0, offset - SESSIONS_A_PAGE)), { disabled: offset === 0 }),
      button("Next", () => load(offset + SESSIONS_A_PAGE), { disabled: offset + SESSIONS_A_PAGE >= table.total }),
    );
    const advice = "A session appears here once one of its videos is tracked and its movements are named.";
    fill(area, table.total ? [overview(table, definitions), pager] : emptyState("No measures", advice));
  }
  for (const control of Object.values(filters)) control.addEventListener("change", () => load(0));
  await load(Math.max(0, Math.floor(Number(query.get("offset")) || 0)));

  const labels = ["Movement", "From", "To", "Videos", "The files hold"];
  const actions = [
    button("CSV", () => download("/measures/file", chosen()), { icon: "download" }),
    button("Excel", () => download("/measures/file", { ...chosen(), format: "xlsx" }), {
      kind: "primary",
      icon: "download",
    }),
  ];
  fill(
    screen.root,
    page(
      { title: "Measures of all patients", subtitle: "The best repetition of each movement at each session.", actions },
      h(
        "div",
        { class: "row" },
        Object.values(filters).map((control, index) => field(labels[index], control)),
      ),
      area,
      smallPrint(definitions),
    ),
  );
}

/**
 * A line for each movement, from the table's rows for its main distance.
 * @param {MeasureTable} table
 * @param {Definitions} definitions
 */
function overview({ columns, rows }, definitions) {
  /** @type {Map<string, Record<string, string | number | null>[]>} */
  const movements = new Map();
  for (const row of rows.map((cells) => Object.fromEntries(columns.map((name, index) => [name, cells[index]])))) {
    const key = `${row.session_id} ${row.movement}`;
    movements.set(key, [...(movements.get(key) ?? []), row]);
  }
  const lines = [...movements.values()].map((figures) => {
    const [first] = figures;
    /** @type {(measures: string[], side: string, digits: number) => import("../ui/dom.js").Child} */
    const cell = (measures, side, digits) => {
      const row = figures.find((one) => measures.includes(`${one.measure}`) && one.side === side);
      if (!row) return "–";
      const [value, doubtful] = [typeof row.value === "number" ? row.value : null, row.doubtful === "yes"];
      const text = `${value?.toFixed(digits).replace("-", "−")}${doubtful ? "*" : ""} ${row.unit}`;
      return figureText({ value, text, doubtful, note: `${row.note}` });
    };
    const moved = ["excursion", "displacement"];
    const subject = figures.find(({ measure }) => moved.includes(`${measure}`));
    const href = `#/sessions/${first.session_id}/measures?movement=${encodeURIComponent(`${first.movement}`)}`;
    return [
      first.patient,
      formatDate(`${first.date}`),
      h("a", { href }, first.movement_name),
      subject?.measure === "displacement" ? `Displacement of ${subject.subject_name}` : subject?.subject_name,
      first.affected_side ?? "–",
      h("span", { title: `${first.scale}` }, first.dimensions),
      cell(moved, "right", 1),
      cell(moved, "left", 1),
      cell(["ratio"], "both", 2),
    ];
  });
  const words = ["Patient", "Session", "Movement", "Of", "Affected", "Measured in"];
  const name = (/** @type {string} */ measure) => measureName(definitions, measure, null);
  const numbers = [[name("excursion"), ", right"], [name("excursion"), ", left"], name("ratio")];
  return figureTable("How far each side moves", [...words, ...numbers], lines, words.length);
}
