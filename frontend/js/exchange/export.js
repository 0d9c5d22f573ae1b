/** Downloads a video's tracks in any format that the server offers. */

import { api, download } from "../core/api.js";
import { capitalise } from "../core/format.js";
import { recall, remember } from "../core/storage.js";
import { checkField, field, select } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { notice } from "../ui/page.js";
import { dltdvVersion, frameRange } from "./fields.js";

/** @import { Video } from "../core/records.js" */

/**
 * @typedef {object} Format
 * @property {string} name
 * @property {string} label
 * @property {string} summary
 * @property {"2d" | "3d" | "calibration" | "points" | "video"} content
 * @property {boolean} keeps_states
 * @property {string | null} unavailable
 * @property {string | null} note
 */
/** @typedef {{formats: Format[], markers: string[], views: string[], has_particles: boolean}} Offer */

const GROUPS = {
  "Tracks in the picture": ["2d"],
  "Tracks in 3D": ["3d"],
  Calibration: ["calibration"],
  Other: ["video", "points"],
};

/** @param {Video} video */
export async function openExportDialog(video) {
  /** @type {Offer} */
  const offer = await api.get(`/videos/${video.id}/exports`);
  const usable = offer.formats.filter((format) => !format.unavailable);
  let chosen = usable.find(({ name }) => name === recall("export-format", "csv")) ?? usable[0] ?? offer.formats[0];
  const options = exportOptions(video, offer);
  const formats = formatChoice(offer.formats, chosen, (format) => options.show((chosen = format)));
  options.show(chosen);
  const working = h("p", { class: "notice info", role: "status" });
  const closed = new AbortController();

  async function submit() {
    const query = options.query(chosen);
    remember("export-format", chosen.name);
    if (chosen.content === "video") working.textContent = "Drawing the video. Keep this open until it is downloaded.";
    try {
      await download(`/videos/${video.id}/trajectories?${query}`, {}, closed.signal);
    } finally {
      working.textContent = "";
    }
  }

  const fields = [h("div", { class: "exchange" }, formats, options.element), working];
  await formDialog({ title: "Export", fields, action: "Download", submit, wide: true });
  closed.abort();
}

/**
 * @param {Format[]} formats
 * @param {Format} chosen
 * @param {(format: Format) => void} onChoice
 */
function formatChoice(formats, chosen, onChoice) {
  const option = (/** @type {Format} */ format) => {
    const radio = h("input", {
      type: "radio",
      name: "format",
      checked: format === chosen,
      disabled: Boolean(format.unavailable),
      onchange: () => onChoice(format),
    });
    return checkField(format.label, radio);
  };
  const groups = Object.entries(GROUPS).map(([title, contents]) => {
    const members = formats.filter(({ content }) => contents.includes(content));
    const why = members.find(({ unavailable }) => unavailable)?.unavailable;
    return h(
      "fieldset",
      {},
      h("legend", {}, title),
      members.map(option),
      why && h("p", { class: "muted small" }, `${capitalise(why)}.`),
    );
  });
  return h("div", { class: "export-formats" }, groups);
}

/**
 * The choices that go with a format. Those that do not apply to it are neither shown nor sent.
 * @param {Video} video
 * @param {Offer} offer
 */
function exportOptions(video, offer) {
  const range = frameRange(video);
  const markers = markerChoice(offer.markers);
  const version = dltdvVersion("8");
  const view = select([
    ["", "All views"],
    ...offer.views.map((name) => /** @type {[string, string]} */ ([name, name])),
  ]);
  const viewField = field("View", view);
  const [headFrame, particles] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const headField = checkField("Take the head's movement out", headFrame);
  const particlesField = checkField("With particles and their weights", particles);
  const element = h("div", { class: "stack" });

  /** @param {Format} format */
  function show({ name, label, summary, content, keeps_states, note }) {
    const hasFrames = content !== "calibration";
    view.options[0].disabled = name === "deeplabcut";
    if (view.options[view.selectedIndex].disabled) view.selectedIndex = 1;
    fill(
      element,
      h("p", {}, h("strong", {}, `${label}. `), summary),
      !keeps_states && notice("This format has no states, so uncertain and hidden samples are left as gaps.", "warn"),
      note && notice(note, "warn"),
      hasFrames && range.element,
      hasFrames && content !== "3d" && offer.views.length > 1 && viewField,
      ["dltdv", "dlt-coefficients"].includes(name) && version.element,
      content === "3d" && headField,
      offer.has_particles && ["json", "mp4"].includes(name) && particlesField,
      hasFrames && markers.element,
    );
  }

  /** @param {Format} format */
  function query(format) {
    const values = new URLSearchParams({ format: format.name });
    const controls = { first: range.first, last: range.last, view, dltdv_version: version.control };
    for (const [name, control] of Object.entries(controls)) {
      if (control.isConnected && control.value) values.set(name, control.value);
    }
    if (headFrame.isConnected && headFrame.checked) values.set("head_frame", "true");
    if (particles.isConnected && particles.checked) values.set("particles", "true");
    if (markers.element.isConnected) markers.subset().forEach((name) => values.append("marker", name));
    return values;
  }

  return { element, show, query };
}

/** @param {string[]} names */
function markerChoice(names) {
  const boxes = names.map((name) => h("input", { type: "checkbox", checked: true, value: name }));
  const all = h("input", { type: "checkbox", checked: true });
  const checked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const each = h(
    "div",
    { class: "marker-boxes" },
    boxes.map((box) => checkField(box.value, box)),
  );
  all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
  each.addEventListener("change", () => {
    all.checked = checked().length === names.length;
    all.indeterminate = !all.checked && checked().length > 0;
  });

  /** Empty for all. */
  function subset() {
    if (checked().length === 0) throw new Error("Choose at least one marker.");
    return all.checked ? [] : checked();
  }

  return { subset, element: h("fieldset", {}, h("legend", {}, "Markers"), checkField("All", all), each) };
}
