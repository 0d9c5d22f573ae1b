/** Imports points from a file, and says beforehand what the file would do. */

import { api } from "../core/api.js";
import { count, formatFrames } from "../core/format.js";
import { field } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { notice } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { dltdvVersion, frameRange } from "./fields.js";

/**
 * @typedef {object} Summary
 * @property {"csv" | "dltdv" | "deeplabcut"} format
 * @property {number} points
 * @property {number} replaced
 * @property {number} first
 * @property {number} last
 * @property {string[]} markers
 * @property {string[]} views
 * @property {string[]} foreign_views
 */

/**
 * @param {import("../core/records.js").Video} video
 * @param {() => unknown} onImported
 */
export async function openImportDialog(video, onImported) {
  const file = h("input", { type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx" });
  const range = frameRange(video);
  const version = dltdvVersion("");
  const cameras = h("input", { autocomplete: "off" });
  const likelihood = h("input", { type: "number", min: 0, max: 1, step: "any", value: 0.9, required: true });
  const view = h("input", { autocomplete: "off", value: "front", required: true });
  const dltdvFields = [version.element, field("The cameras' views", cameras, "In order, such as: front, right, left")];
  const deeplabcutFields = h(
    "div",
    { class: "side-by-side" },
    field("View", view),
    field("Least likelihood", likelihood),
  );
  const questions = h("div", { class: "stack" });
  const preview = h("div", { class: "stack", role: "status" });
  let latest = 0;

  /**
   * @param {boolean} dryRun
   * @returns {Promise<Summary>}
   */
  function send(dryRun) {
    const body = new FormData();
    body.set("file", file.files?.[0] ?? "");
    body.set("dry_run", String(dryRun));
    body.set("track", "true");
    const controls = { first: range.first, dltdv_version: version.control, min_likelihood: likelihood };
    for (const [name, control] of Object.entries({ ...controls, cameras: view.isConnected ? view : cameras })) {
      if (control.isConnected && control.value) body.set(name, control.value);
    }
    // Left as it is, the range takes the whole file, so that one made for a longer video is refused.
    if (range.last.value !== range.last.defaultValue) body.set("last", range.last.value);
    return api.post(`/videos/${video.id}/points/import`, body);
  }

  /** @param {Event} event */
  async function look({ target }) {
    const mine = ++latest;
    const chosen = file.files?.[0];
    fill(preview);
    file.form?.querySelector("[role=alert]")?.replaceChildren(); // it was about other choices
    if (!chosen) return;
    if (target === file) {
      const head = (await chosen.slice(0, 4096).text()).replaceAll("\0", ""); // UTF-16 too
      const isDltdv = /_cam\d+_[XU]/i.test(head);
      fill(questions, isDltdv ? dltdvFields : /bodyparts/i.test(head) && deeplabcutFields);
    }
    if (version.control.isConnected && !version.control.value) return;
    const said = await send(true).then(describe, (error) => notice(error.message, "danger"));
    if (mine === latest) fill(preview, said);
  }

  const fields = h(
    "div",
    { class: "stack", onchange: look },
    field("File", file, "Points or tracks from facetrace, DLTdv's xypts, or DeepLabCut's CSV."),
    questions,
    range.element,
    preview,
  );
  const submit = () => {
    latest++;
    fill(preview);
    return send(false);
  };
  const summary = await formDialog({ title: "Import points", fields: [fields], action: "Import", submit });
  if (!summary) return;
  toast(`${count(summary.points, "point")} imported. Undo takes them back.`);
  onImported();
}

/** @param {Summary} summary */
function describe(summary) {
  const { points, markers, views, replaced, first, last, foreign_views: foreign } = summary;
  const what = `${count(points, "point")} of ${count(markers.length, "marker")}`;
  const trust = "Each counts as placed by you and is never tracked again. To track from this file, take one frame.";
  return [
    notice(`${what} in ${formatFrames(summary)} (${views.join(", ")}).`, "good"),
    foreign.length > 0 &&
      notice(`This video's layout has no view ${foreign.join(" or ")}. Is the file its own?`, "warn"),
    replaced > 0 && notice(`${count(replaced, "point")} that this video has will be replaced.`, "warn"),
    last > first && points > 5 * markers.length * views.length && notice(trust, "warn"),
  ];
}
