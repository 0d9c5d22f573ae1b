/** An import's report by row: first what would happen, then what has. */

import { capitalise, count, formatDate } from "../core/format.js";
import { button } from "../ui/controls.js";
import { fill, h, setText } from "../ui/dom.js";
import { badge, notice, table } from "../ui/page.js";

/** @import { ImportRun, Row } from "./import-run.js" */

/** @type {Record<Row["status"], [string, import("../ui/page.js").Tone]>} */
const STATUSES = {
  ready: ["To import", "info"],
  imported: ["Imported", "good"],
  duplicate: ["Already there", "neutral"],
  problem: ["Problem", "danger"],
};

/**
 * @param {ImportRun} run
 * @param {AbortSignal} signal
 */
export function importReport(run, signal) {
  const { rows, notes, unlisted } = run.plan;
  const summary = h("p", { class: "grow", role: "status" });
  const start = button("", () => void run.start(), { kind: "primary" });
  const stop = button("Stop", () => run.stop());
  const save = button("Save report", () => saveReport(rows), { icon: "download" });
  const progress = h("progress", { max: Math.max(run.total, 1), "aria-label": "Import" });
  const trouble = h("p", { class: "notice warn", role: "alert" });
  // Problems come first, since they are what the administrator has to act on.
  const ordered = rows.toSorted((a, b) => Number(b.status === "problem") - Number(a.status === "problem"));
  const states = new Map(ordered.map((row) => [row, { status: h("span"), remark: h("span"), shown: "" }]));
  const cells = [...states].map(([row, { status, remark }]) => {
    const date = /^\d{4}-\d\d-\d\d$/.test(row.date) && row.status !== "problem" ? formatDate(row.date) : row.date;
    return [row.line, status, row.patient, h("time", {}, date), row.file, remark];
  });

  function showProgress() {
    progress.value = run.total - run.count("ready") + run.fraction;
    setText(trouble, run.waiting ? "The server cannot be reached. The import goes on when it is back." : run.failure);
  }

  function showRows() {
    for (const [row, state] of states) {
      const [label, tone] = row === run.current ? ["Importing…", STATUSES.ready[1]] : STATUSES[row.status];
      if (state.shown === label) continue;
      state.shown = label;
      fill(state.status, badge(label, tone));
      const open = row.video_id !== null && h("a", { href: `#/videos/${row.video_id}` }, "Open");
      fill(state.remark, row.message && `${capitalise(row.message)}. `, open);
    }
    fill(start, `Import ${count(run.count("ready"), "video")}`).hidden = Boolean(run.current) || !run.count("ready");
    stop.hidden = progress.hidden = !run.current;
    setText(summary, summarise(run));
    showProgress();
  }

  run.addEventListener("row", showRows, { signal });
  run.addEventListener("progress", showProgress, { signal });
  showRows();
  const forgotten = h(
    "ul",
    {},
    unlisted.map((path) => h("li", {}, path)),
  );
  return [
    h("div", { class: "card stack" }, h("div", { class: "row" }, summary, save, stop, start), progress, trouble),
    ...notes.map((note) => notice(note, "warn")),
    unlisted.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, `${count(unlisted.length, "video")} in the folder but not in the list`),
        forgotten,
      ),
    table(["Line", "Status", "Patient", "Date", "File", "Remark"], cells),
  ];
}

/** @param {ImportRun} run */
function summarise(run) {
  const words = { imported: "imported", ready: "to import", duplicate: "already there", problem: "with a problem" };
  const parts = Object.entries(words).flatMap(([status, text]) => {
    const number = run.count(/** @type {Row["status"]} */ (status));
    return number ? [`${number} ${text}`] : [];
  });
  const untouched = !run.current && run.total === run.count("ready") ? " Nothing has been changed yet." : "";
  const advice = run.count("problem") && !run.current ? " Mend the list and check again to add the rest." : "";
  return `${parts.join(", ")}.${run.total ? untouched : ""}${advice}`;
}

/** @param {Row[]} rows */
function saveReport(rows) {
  const columns = /** @type {const} */ (["line", "patient", "date", "file", "status", "message", "video_id"]);
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const cell = (/** @type {unknown} */ value) =>
    `"${`${value ?? ""}`.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const lines = [columns, ...rows.map((row) => columns.map((name) => cell(row[name])))].map(
    (line) => `${line.join()}\n`,
  );
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  h("a", { href, download: "import-report.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
