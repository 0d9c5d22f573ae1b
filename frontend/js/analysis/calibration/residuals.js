/** The verdict on a calibration, and each click's residual. */

import { capitalise } from "../../core/format.js";
import { h } from "../../ui/dom.js";
import { badge, notice } from "../../ui/page.js";
import { sameCell } from "./clicking.js";

/** @import { Tone } from "../../ui/page.js" */
/** @import { Calibration, Verdict } from "../types.js" */
/** @import { Cell, Clicking } from "./clicking.js" */

/** @type {Record<Verdict, [string, Tone]>} */
const VERDICTS = {
  good: ["Good", "good"],
  fair: ["Fair", "warn"],
  poor: ["Poor", "danger"],
  unusable: ["Not usable yet", "warn"],
};

/** @param {Calibration} calibration */
export function verdictNotices({ verdict, message, mismatches, views }) {
  const [word, tone] = verdict ? VERDICTS[verdict] : [null, /** @type {Tone} */ ("info")];
  const mislabelled = views.some(({ suspects }) => suspects.length > 0);
  return [
    notice([word && h("strong", {}, `${word}. `), message], mislabelled ? "danger" : tone),
    ...mismatches.map((reason) => notice(`${reason} It is not used there.`, "danger")),
  ];
}

/**
 * A row for each known point and a column for each view. Pressing a cell makes it the next to click.
 * @param {Clicking} clicking
 * @param {boolean} clickable
 */
export function residualTable(clicking, clickable) {
  const heading = (/** @type {string} */ view) => {
    const verdict = clicking.fitOf(view)?.verdict;
    return h(
      "th",
      { scope: "col" },
      capitalise(view),
      h("div", {}, verdict && verdict !== "unusable" && badge(...VERDICTS[verdict])),
    );
  };
  const rows = clicking.draft.value.points.map(({ name, X, Y, Z }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name, h("div", { class: "muted small plain" }, `${X}, ${Y}, ${Z}`)),
      clicking.views.map((view) => h("td", {}, residualCell(clicking, { view, point: name }, clickable))),
    ),
  );
  return h(
    "table",
    { class: "residuals" },
    h("caption", { class: "muted small" }, "How far each click is from where the calibration puts its point"),
    h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Point (mm)"), clicking.views.map(heading))),
    h("tbody", {}, rows),
  );
}

/**
 * @param {Clicking} clicking
 * @param {Cell} cell
 * @param {boolean} clickable
 */
function residualCell(clicking, cell, clickable) {
  const fit = clicking.fitOf(cell.view);
  const residual = fit?.residuals[cell.point];
  const suspect = fit?.suspects.includes(cell.point);
  const measured = typeof residual === "number" ? `${residual.toFixed(residual < 10 ? 2 : 0)} px` : "clicked";
  const text = clicking.clickOf(cell) ? measured + (suspect ? " ?" : "") : "–";
  const look = `residual ${suspect ? "suspect" : ""}`;
  if (!clickable) return h("span", { class: look }, text);
  const name = `${cell.point} in view ${cell.view}: ${text === "–" ? "not clicked" : text}`;
  const pressed = sameCell(cell, clicking.current);
  const attributes = { type: "button", class: `button quiet ${look}`, "aria-label": name, "aria-pressed": pressed };
  return h("button", { ...attributes, onclick: () => clicking.select(cell) }, text);
}
