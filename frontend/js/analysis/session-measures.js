/** One session's measures: a summary, then one movement in full. */

import { may } from "../core/account.js";
import { api, download } from "../core/api.js";
import { capitalise } from "../core/format.js";
import { sessionTitle } from "../library/dialogs.js";
import { enterSession } from "../places.js";
import { button, field, linkButton, select } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { emptyState, notice, page } from "../ui/page.js";
import { sideQuestion } from "./affected-side.js";
import { pairBars, SIDES } from "./charts.js";
import { figureTable, figureText, findFigure, loadDefinitions, measureName, smallPrint } from "./figures.js";
import { basisLabel, movementDetails } from "./movement-details.js";

/** @import { Screen } from "../core/router.js" */
/** @import { Listing, Video } from "../core/records.js" */
/** @import { Definitions, Grade, Measures, VisitResults } from "./types.js" */

const GRADING_SCALES = ["House-Brackmann", "Sunnybrook", "eFACE"];

/** @param {Screen} screen */
export async function show(screen) {
  const { signal } = screen;
  const session = await enterSession(screen);
  const path = `/sessions/${session.id}`;
  /** @type {[VisitResults, Definitions, Listing<Video>]} */
  const [visit, definitions, videos] = await Promise.all([
    api.get(`${path}/measures`, { signal }),
    loadDefinitions(signal),
    api.get("/videos", { query: { session_id: session.id }, signal }),
  ]);
  const grade = async () => (await editGrades(path, visit.grades)) && screen.refresh();
  const actions = [
    may("clinician") && button("Your grade", grade, { icon: "edit" }),
    visit.results.length > 0 &&
      button("Report (PDF)", () => download(`${path}/report`), { kind: "primary", icon: "download" }),
  ];
  const about = [
    visit.affected_side && `Affected side: ${visit.affected_side}`,
    ...visit.grades.map(({ scale, value }) => `${scale} ${value}`),
  ];
  const content = visit.results.length
    ? [
        visit.cautions.length > 0 && notice(visit.cautions.join(" "), "warn"),
        ...summaries(visit, definitions),
        details(screen, visit, definitions),
        smallPrint(definitions),
      ]
    : nothingYet(session.id, videos.items);
  fill(
    screen.root,
    page(
      { title: `Measures of ${sessionTitle(session)}`, subtitle: about.filter(Boolean).join(" · "), actions },
      visit.affected_side === null && sideQuestion(session.patient_id, screen.refresh),
      content,
    ),
  );
}

/**
 * @param {number} sessionId
 * @param {Video[]} videos
 */
function nothingYet(sessionId, videos) {
  const tracked = videos.find((video) => video.tracked);
  const [advice, label, path] = tracked
    ? [
        "Name the movements that were found in the tracks, and their measures appear here.",
        "Name the movements",
        `/videos/${tracked.id}/movements`,
      ]
    : ["Track a video of this session, then name its movements.", "Go to the videos", `/sessions/${sessionId}`];
  return emptyState("No measures yet", advice, linkButton(label, path, { kind: "primary" }));
}

/**
 * One summary for each way of measuring, since 2D and 3D figures must not share a chart.
 * @param {VisitResults} visit
 * @param {Definitions} definitions
 */
function summaries(visit, definitions) {
  const all = visit.results.map((result) => result.measures);
  return [...new Set(all.map(({ basis }) => basisLabel(basis)))].map((label) => {
    const movements = all.filter(({ basis }) => basisLabel(basis) === label);
    const name = (/** @type {string} */ measure) => measureName(definitions, measure, movements[0].basis.unit);
    const row = (/** @type {Measures} */ measures) => [
      [measures.name, h("div", { class: "muted small plain" }, measures.headline.name)],
      ...["ratio", "rest_difference"].map((measure) =>
        figureText(findFigure(measures, measures.main_subject, measure)),
      ),
      ...SIDES.map((side) => figureText(largestSynkinesis(measures, side))),
    ];
    const bars = pairBars(
      movements.map(({ name, headline }) => ({ label: name, headline })),
      visit.affected_side,
    );
    const headings = [
      "Movement",
      name("ratio"),
      name("rest_difference"),
      ...SIDES.map((side) => [name("synkinesis"), h("div", {}, side)]),
    ];
    return h(
      "section",
      { class: "summary-pair" },
      h("div", { class: "card stack" }, h("h2", {}, "How far each side moves"), bars),
      figureTable(`Symmetry (${label})`, headings, movements.map(row)),
    );
  });
}

/**
 * @param {Measures} measures
 * @param {string} side
 */
function largestSynkinesis({ figures }, side) {
  const found = figures.filter((figure) => figure.measure === "synkinesis" && figure.side === side);
  return found.sort((a, b) => (b.value ?? -1) - (a.value ?? -1))[0];
}

/**
 * @param {Screen} screen
 * @param {VisitResults} visit
 * @param {Definitions} definitions
 */
function details(screen, { results }, definitions) {
  const area = h("div", { class: "stack" });
  const origin = h("p", { class: "muted grow" });
  const draw = () => {
    const { measures, recording, choice } = results[chosen.selectedIndex];
    const link = h(
      "a",
      { href: `#/videos/${recording.video_id}/movements?frame=${measures.movement.peak}` },
      recording.name,
    );
    fill(origin, `${capitalise(choice)}, in `, link);
    fill(area, movementDetails(measures, definitions));
  };
  const chosen = select(
    results.map(({ measures }) => [measures.movement.kind ?? "", measures.name]),
    screen.query.get("movement"),
    { onchange: () => (screen.setQuery({ movement: chosen.value }), draw()) },
  );
  draw();
  return h("section", { class: "stack" }, h("div", { class: "row ends" }, field("Movement", chosen), origin), area);
}

/**
 * @param {string} path the session's
 * @param {Grade[]} grades
 */
function editGrades(path, grades) {
  const scales = [...new Set([...GRADING_SCALES, ...grades.map(({ scale }) => scale)])];
  const inputs = scales.map((scale) =>
    h("input", { maxlength: 100, value: grades.find((one) => one.scale === scale)?.value }),
  );
  const [otherScale, otherValue] = [h("input", { maxlength: 100 }), h("input", { maxlength: 100 })];
  return formDialog({
    title: "Your grade for this visit",
    fields: [
      h("p", { class: "muted" }, "Markers cannot give a grade. Yours is stored, and printed in the report."),
      scales.map((scale, index) => field(scale, inputs[index])),
      h("div", { class: "row" }, field("Another scale", otherScale), field("Its grade", otherValue)),
    ],
    action: "Save",
    submit: () => {
      if (otherValue.value.trim() && !otherScale.value.trim()) throw new Error("Give the other scale a name.");
      const given = scales.map((scale, index) => ({ scale, value: inputs[index].value }));
      given.push({ scale: otherScale.value, value: otherValue.value });
      return api.put(
        `${path}/grades`,
        given.filter(({ value }) => value.trim()),
      );
    },
  });
}
