/** Fields that the export and import dialogs share. */

import { field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";

/** @param {import("../core/records.js").Video} video */
export function frameRange(video) {
  const [first, last] = [0, video.frames - 1].map((value) =>
    h("input", { type: "number", min: 0, max: video.frames - 1, value, required: true }),
  );
  return {
    first,
    last,
    element: h("div", { class: "side-by-side" }, field("From frame", first), field("To frame", last)),
  };
}

/** @param {string} chosen empty if the user has to say */
export function dltdvVersion(chosen) {
  /** @type {[string, string][]} */
  const versions = [
    ["8", "DLTdv 8: y counts from the top"],
    ["7", "DLTdv 5 to 7: y counts from the bottom"],
  ];
  const control = select(chosen ? versions : [["", "Choose…"], ...versions], chosen);
  return { control, element: field("DLTdv version", control) };
}
