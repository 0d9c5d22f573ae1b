/** Imports a folder of videos by a list: choose both, check, then import. */

import { api } from "../core/api.js";
import { button, checkField, field, form, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { page } from "../ui/page.js";
import { importReport } from "./import-report.js";
import { ImportRun } from "./import-run.js";
import { enterAdmin } from "./place.js";

/** @typedef {{root: string, exists: boolean, folders: string[]}} ServerFolders */

/** @type {[string, string][]} */
const DATE_ORDERS = [
  ["", "As the list shows"],
  ["day-first", "Day first: 3 April"],
  ["month-first", "Month first: March 4"],
];

/** @type {[string, string][]} */
const ENCODINGS = [
  ["", "As the list shows"],
  ["cp1252", "Western European"],
  ["cp1250", "Central European"],
  ["cp1257", "Baltic"],
  ["cp1254", "Turkish"],
  ["cp1251", "Cyrillic"],
  ["cp1253", "Greek"],
  ["cp1255", "Hebrew"],
  ["cp1256", "Arabic"],
  ["cp874", "Thai"],
  ["cp932", "Japanese"],
  ["cp949", "Korean"],
  ["gbk", "Simplified Chinese"],
  ["cp950", "Traditional Chinese"],
];

/** @type {ImportRun | null} the latest, kept while the user looks at other screens */
let run = null;

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  enterAdmin(screen);
  const videos = videoSource(await api.get("/imports/folders", { signal: screen.signal }));
  const list = h("input", { type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx" });
  const dateOrder = select(DATE_ORDERS);
  const encoding = select(ENCODINGS);
  const report = h("div", { class: "stack" });

  async function check() {
    if (run?.current) throw new Error("An import is running. Wait for it, or stop it.");
    const file = /** @type {File} */ (list.files?.[0]);
    await file.arrayBuffer().catch(() => {
      list.value = ""; // a browser reads a changed file only once it is chosen anew
      throw new Error(`${file.name} has been changed or moved. Choose it again.`);
    });
    run = await ImportRun.plan(file, videos.chosen(), { date_order: dateOrder.value, encoding: encoding.value });
    fill(report, importReport(run, screen.signal));
  }

  const reading = h(
    "div",
    { class: "side-by-side" },
    field("A date like 03/04/2026", dateOrder),
    field("Alphabet", encoding),
  );
  const listPart = h(
    "div",
    { class: "stack" },
    field("List", list, "CSV or Excel, with the columns patient, date and file, and perhaps affected side."),
    h("details", {}, h("summary", {}, "If dates or letters are unclear"), reading),
  );
  const choices = form(
    [h("div", { class: "side-by-side" }, videos.element, listPart)],
    [button("Check the list", null, { kind: "primary" })],
    check,
  );
  // A report on other choices than those on screen would invite importing the wrong thing.
  choices.addEventListener("change", () => {
    if (run?.current) return;
    run = null;
    fill(report);
  });
  if (run) fill(report, importReport(run, screen.signal));
  const subtitle =
    "Checking changes nothing. Importing copies the videos, adds new patients and sessions, and skips what is already there.";
  fill(
    screen.root,
    page({ title: "Import a folder of videos", subtitle }, h("div", { class: "card" }, choices), report),
  );
  screen.root.classList.add("admin");
}

/** @param {ServerFolders} server */
function videoSource({ root, exists, folders }) {
  const [here, there] = [true, false].map((checked) => h("input", { type: "radio", name: "source", checked }));
  const local = h("input", { type: "file", webkitdirectory: true, required: true });
  const remote = select([["", "All of it"], ...folders.map((name) => /** @type {[string, string]} */ ([name, name]))]);
  const localField = field(
    "Folder",
    local,
    "Your browser may ask about uploading all files. Only those in the list are sent.",
  );
  const missing = `Make the folder ${root} on the server, or set FACETRACE_IMPORT_DIR to one that exists.`;
  const remoteField = field("Folder", remote, exists ? `Within ${root}` : missing);
  const folder = h("div", {}, localField);
  const where = h(
    "fieldset",
    { onchange: () => fill(folder, here.checked ? localField : remoteField) },
    h("legend", {}, "The videos are"),
    h("div", { class: "row choices" }, checkField("on this computer", here), checkField("on the server", there)),
  );

  /** @returns {import("./import-run.js").Videos} */
  function chosen() {
    if (there.checked) return { folder: remote.value };
    return { files: new Map([...(local.files ?? [])].map((file) => [file.webkitRelativePath, file])) };
  }

  return { chosen, element: h("div", { class: "stack" }, where, folder) };
}
