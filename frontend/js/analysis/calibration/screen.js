/** A session's calibration: getting its parts, then clicking the known points in each view. */

import { may } from "../../core/account.js";
import { api, download } from "../../core/api.js";
import { count } from "../../core/format.js";
import { enterSession } from "../../places.js";
import { ActionButtons, bindKeys, showKeySheet } from "../../ui/actions.js";
import { button, menu } from "../../ui/controls.js";
import { confirmDialog } from "../../ui/dialogs.js";
import { fill, h, setText } from "../../ui/dom.js";
import { badge, emptyState, page } from "../../ui/page.js";
import { toast } from "../../ui/toasts.js";
import { pictureControls } from "../../viewer/controls.js";
import { Viewer } from "../../viewer/viewer.js";
import { Draft } from "../draft.js";
import { refillKeepingFocus } from "../focus.js";
import { Clicking } from "./clicking.js";
import { residualTable, verdictNotices } from "./residuals.js";
import { pointSketch } from "./sketch.js";
import { calibrationSources } from "./sources.js";

/** @import { Listing, StoredScheme, Video } from "../../core/records.js" */
/** @import { Screen } from "../../core/router.js" */
/** @import { Action } from "../../ui/actions.js" */
/** @import { Calibration } from "../types.js" */
/** @typedef {ReturnType<typeof sourceButtons>} Offers */

const MIRROR_VIEWS = ["front", "right", "left"];
/** @type {Record<string, string>} */
const VIEW_HINTS = { right: ", which shows the patient's right side", left: ", which shows the patient's left side" };
const ENOUGH_TO_FIND_THE_REST = 8;

/** @param {Screen} screen */
export async function show(screen) {
  const { signal } = screen;
  const session = await enterSession(screen);
  const path = `/sessions/${session.id}/calibration`;
  /** @type {[Calibration, Listing<Video>, StoredScheme[]]} */
  const [calibration, { items }, schemes] = await Promise.all([
    api.get(path, { signal }),
    api.get("/videos", { query: { session_id: session.id }, signal }),
    api.get("/schemes", { signal }),
  ]);
  const videos = items.filter(({ status }) => status === "ready");
  const draft = new Draft(path, calibration, ({ points, clicks }) => ({ points, clicks }));
  const clicking = new Clicking(draft, path, viewNames(calibration, videos, schemes));
  const offers = sourceButtons(screen, session.id, draft, videos);

  if (calibration.has_picture && calibration.points.length > 0) return showPicture(screen, path, clicking, offers);
  const calibrated = Object.keys(calibration.cameras).length > 0;
  const subtitle =
    "It turns the views between the mirrors into millimetres in 3D, for all of this session's videos. With a single view you need none.";
  fill(
    screen.root,
    page(
      { title: "Calibration", subtitle, actions: calibrated ? [moreMenu(screen, path, draft, [])] : [] },
      calibrated && verdictNotices(calibration),
      may("clinician")
        ? ways(calibration, offers)
        : !calibrated && emptyState("Not calibrated", "A clinician can calibrate this session."),
      calibration.clicks.length > 0 && h("div", { class: "card" }, residualTable(clicking, false)),
    ),
  );
}

/**
 * The views of the videos' layouts, and any others that have clicks.
 * @param {Calibration} calibration
 * @param {Video[]} videos
 * @param {StoredScheme[]} schemes
 */
function viewNames({ clicks, cameras }, videos, schemes) {
  const layouts = videos.map((video) =>
    schemes.find(({ id }) => id === video.scheme_id)?.scheme.layouts.find(({ id }) => id === video.layout),
  );
  const filmed = [...new Set(layouts.flatMap((layout) => Object.keys(layout?.views ?? {})))];
  const clicked = clicks.map(({ view }) => view);
  const foreign = Object.keys(cameras).some((view) => !MIRROR_VIEWS.includes(view));
  return [...new Set([...(filmed.length > 1 ? filmed : foreign ? [] : MIRROR_VIEWS), ...clicked])];
}

/**
 * @param {Screen} screen
 * @param {number} sessionId
 * @param {Draft<Calibration>} draft
 * @param {Video[]} videos
 */
function sourceButtons(screen, sessionId, draft, videos) {
  const sources = calibrationSources(`/sessions/${sessionId}/calibration`, videos);
  /** @type {(label: string, ask: () => Promise<unknown>, replaces?: boolean) => (kind?: "quiet") => HTMLElement} */
  const offer = (label, ask, replaces) => (kind) =>
    button(
      label,
      async () => {
        const message = `It replaces the ${count(draft.value.clicks.length, "click")} of the present calibration.`;
        const agreed =
          !replaces || !draft.value.clicks.length || (await confirmDialog({ title: label, message, action: "Go on" }));
        if (agreed && (await ask())) await screen.refresh();
      },
      { kind, disabled: ask === sources.frame && videos.length === 0 },
    );
  return {
    picture: offer("Open a picture", sources.picture),
    frame: offer("Use a video's frame", sources.frame),
    points: offer("Load known points", sources.points),
    samePoints: offer("Take another session's points", () => sources.reuse(sessionId, true)),
    import: offer("Import a calibration", sources.import, true),
    reuse: offer("Reuse a calibration", () => sources.reuse(sessionId, false), true),
  };
}

/**
 * @param {Calibration} calibration
 * @param {Offers} offers
 */
function ways({ has_picture: hasPicture, points }, offers) {
  /** @type {(title: string, done: string | false, buttons: HTMLElement[]) => HTMLElement} */
  const step = (title, done, buttons) =>
    h(
      "li",
      {},
      h(
        "div",
        { class: "stack" },
        h("div", { class: "row" }, title, done && badge(done, "good")),
        h("div", { class: "row" }, buttons),
      ),
    );
  const steps = h(
    "ol",
    { class: "calibration-steps" },
    step("A picture of the calibration frame", hasPicture && "Opened", [offers.picture(), offers.frame()]),
    step("The frame's known points", points.length > 0 && count(points.length, "point"), [
      offers.points(),
      offers.samePoints(),
    ]),
    h("li", {}, "Click the points in each view."),
  );
  const ready =
    "A file with the points and their pixels, DLTdv's coefficients, or the calibration of a session filmed with the camera and mirrors in the same place.";
  return h(
    "div",
    { class: "chart-grid" },
    h("section", { class: "card stack" }, h("h2", {}, "Calibrate by clicking"), steps),
    h(
      "section",
      { class: "card stack" },
      h("h2", {}, "Or use one that exists"),
      h("p", { class: "muted" }, ready),
      h("div", { class: "row" }, offers.import(), offers.reuse()),
    ),
  );
}

/**
 * @param {Screen} screen
 * @param {string} path
 * @param {Draft<Calibration>} draft
 * @param {HTMLElement[]} more
 */
function moreMenu(screen, path, draft, more) {
  const remove = async () => {
    const message = "Its picture, points and clicks are deleted, and this session's videos are measured in 2D.";
    if (!(await confirmDialog({ title: "Delete the calibration?", message, action: "Delete", danger: true }))) return;
    await draft.replace(async () => (await api.delete(path)) ?? draft.value);
    await screen.refresh();
  };
  return menu("More for this calibration", [
    may("clinician") && more,
    button("Download as CSV", () => download(`${path}/file`), { kind: "quiet", icon: "download" }),
    may("clinician") && button("Delete the calibration", remove, { kind: "quiet", icon: "trash" }),
  ]);
}

/**
 * @param {Screen} screen
 * @param {string} path
 * @param {Clicking} clicking
 * @param {Offers} offers
 */
function showPicture(screen, path, clicking, offers) {
  const { draft } = clicking;
  const editable = may("clinician");
  const viewer = new Viewer(draft.value, () => `${path}/picture`, screen.signal);
  viewer.layers.push(clicking.layer);
  if (editable) viewer.tool = clicking.tool(viewer.viewport, viewer.redraw);
  else clicking.select(null);

  const [picture, buttons, editing] = [
    pictureControls(viewer, screen.signal),
    new ActionButtons(),
    clickActions(path, clicking),
  ];
  const actions = [...(editable ? Object.values(editing) : []), ...picture.actions];
  const tip = { group: "Calibrating", label: "Click or drag without snapping", keys: ["Shift"] };
  /** @type {Action} */
  const help = {
    group: "Calibrating",
    label: "Keys",
    keys: ["?"],
    icon: "help",
    run: () => showKeySheet([...actions, tip]),
  };
  bindKeys([...actions, help], screen.signal);

  const [hint, verdict, table] = [
    h("p", { class: "hint", role: "status" }),
    h("div", { class: "stack calibration-verdict" }),
    h("div", { class: "scrolling", tabindex: 0, role: "group", "aria-label": "Residuals" }),
  ];
  const update = () => {
    const { current } = clicking;
    setText(hint, current ? `Click ${current.point} in the ${current.view} view${VIEW_HINTS[current.view] ?? ""}` : "");
    fill(verdict, current && pointSketch(draft.value.points, current.point), verdictNotices(draft.value));
    refillKeepingFocus(table, residualTable(clicking, editable));
    table.querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
    buttons.update();
    viewer.redraw();
  };
  draft.addEventListener("change", update);
  clicking.addEventListener("select", update);

  const { skip, nextView, findRest, remove, undo } = editing;
  const sources = Object.values(offers).map((offer) => offer("quiet"));
  fill(
    screen.toolbar,
    editable && [draft.status, buttons.icon(undo)],
    buttons.icon(help),
    moreMenu(screen, path, draft, sources),
  );
  const tools =
    editable &&
    h(
      "div",
      { class: "row" },
      [skip, nextView, findRest].map((action) => buttons.make(action)),
      buttons.icon(remove),
    );
  fill(
    screen.root,
    h(
      "div",
      { class: "analysis-bench" },
      h("h1", { class: "visually-hidden" }, "Calibration"),
      h(
        "div",
        { class: "work-area" },
        h("div", { class: "stage" }, viewer.element, h("div", { class: "messages" }, hint)),
        h("div", { class: "viewer-bar row" }, picture.element),
      ),
      h("div", { class: "analysis-panel" }, tools, table, verdict),
    ),
  );
  update();
}

/**
 * @param {string} path
 * @param {Clicking} clicking
 * @returns {Record<string, Action>}
 */
function clickActions(path, clicking) {
  const [group, { draft }] = ["Calibrating", clicking];
  const placing = () => clicking.current !== null;
  const findRest = async () => {
    await clicking.settled();
    const before = draft.value.clicks.length;
    await draft.replace(() => api.post(`${path}/complete`));
    toast(`Found ${count(draft.value.clicks.length - before, "more point")}. Dots that touch are left out.`);
    const begun = (/** @type {string} */ view) => draft.value.clicks.filter((click) => click.view === view).length;
    const view = clicking.views.find((one) => begun(one) < ENOUGH_TO_FIND_THE_REST);
    const point = view && draft.value.points.find(({ name }) => !clicking.clickOf({ view, point: name }));
    clicking.select(view && point ? { view, point: point.name } : null);
  };
  const canFind = () =>
    draft.value.views.some(
      ({ verdict, residuals }) => verdict !== "unusable" && Object.keys(residuals).length >= ENOUGH_TO_FIND_THE_REST,
    );
  return {
    skip: { group, label: "Skip", keys: ["S"], enabled: placing, run: () => clicking.advance() },
    nextView: { group, label: "Next view", keys: ["V"], enabled: placing, run: () => clicking.nextView() },
    findRest: { group, label: "Find the rest", keys: ["A"], icon: "sparkle", enabled: canFind, run: findRest },
    remove: {
      group,
      label: "Remove this click",
      keys: ["Delete", "Backspace"],
      icon: "trash",
      enabled: () => Boolean(clicking.current && clicking.clickOf(clicking.current)),
      run: () => clicking.remove(),
    },
    stop: { group, label: "Stop clicking", keys: ["Escape"], enabled: placing, run: () => clicking.select(null) },
    undo: draft.undoAction(group),
  };
}
