/** A tracked video's movements: the picture and the 3D view over a timeline, with the list beside them. */

import { may } from "../../core/account.js";
import { api } from "../../core/api.js";
import { enterVideo } from "../../places.js";
import { ActionButtons, bindKeys, showKeySheet } from "../../ui/actions.js";
import { button, linkButton, menu } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { emptyState, page } from "../../ui/page.js";
import { pictureControls, playControls } from "../../viewer/controls.js";
import { Player } from "../../viewer/player.js";
import { Timeline } from "../../viewer/timeline.js";
import { videoViewer } from "../../viewer/viewer.js";
import { Draft } from "../draft.js";
import { loadDefinitions } from "../figures.js";
import { basisLabel } from "../movement-details.js";
import { distanceRows, movementRow } from "./lanes.js";
import { movementList, selectedMeasures } from "./panel.js";
import { MOMENTS, RepetitionEditor } from "./repetitions.js";
import { editSettings, measureScale, scaleLayer } from "./settings.js";
import { SpaceView } from "./space.js";

/** @import { StoredScheme, Video } from "../../core/records.js" */
/** @import { Screen } from "../../core/router.js" */
/** @import { Action } from "../../ui/actions.js" */
/** @import { Definitions, Motion, Repetitions, Settings } from "../types.js" */

const NEW_MOVEMENT_SECONDS = 0.7;

/** @param {Screen} screen */
export async function show(screen) {
  const { signal } = screen;
  const video = await enterVideo(screen);
  const path = `/videos/${video.id}`;
  if (!video.tracked && video.stage !== "approved") {
    const advice = "Place the markers and press Track. The movements are then found for you.";
    return fill(
      screen.root,
      page(
        { title: "Movements" },
        emptyState("Not tracked yet", advice, linkButton("Go to the markers", path, { kind: "primary" })),
      ),
    );
  }
  /** @type {[Motion, Settings, StoredScheme, Definitions]} */
  const [motion, settings, { scheme }, definitions] = await Promise.all([
    api.get(`${path}/motion`, { signal }),
    api.get(`${path}/analysis`, { signal }),
    api.get(`/schemes/${video.scheme_id}`, { signal }),
    loadDefinitions(signal),
  ]);
  /** @type {Repetitions} */
  const stored = await api.get(`${path}/movements`, { signal });
  const draft = new Draft(`${path}/movements`, stored, ({ movements }) => ({ movements }));
  const editor = new RepetitionEditor(draft, scheme, video.frames);
  const editable = may("clinician");

  const viewer = videoViewer(video, signal);
  const player = new Player(viewer, motion.times, signal);
  const space = motion.basis.dimensions === "3D" ? new SpaceView(motion, scheme, signal) : null;
  if (settings.scale && !space) viewer.layers.push(scaleLayer(settings.scale));
  const timeline = movementTimeline(editor, player, motion, signal);
  viewer.addEventListener("frame", () => {
    timeline.setFrame(viewer.frame);
    space?.setFrame(viewer.frame);
    screen.setQuery({ frame: viewer.frame });
  });
  const open = (/** @type {number} */ index) => {
    editor.select(index);
    player.seek(editor.all[index].peak);
  };

  const [play, picture, buttons] = [playControls(player), pictureControls(viewer, signal), new ActionButtons()];
  const editing = editingActions(editor, player);
  const actions = [
    ...steppingActions(editor, open),
    ...(editable ? Object.values(editing) : []),
    ...play.actions,
    ...picture.actions,
  ];
  /** @type {Action} */
  const help = { group: "Movements", label: "Keys", keys: ["?"], icon: "help", run: () => showKeySheet(actions) };
  bindKeys([...actions, help], signal);
  editor.addEventListener("change", () => buttons.update());

  const hint = h("p", { class: "hint", role: "status" });
  const setScale = async () => {
    const scale = await measureScale(viewer, hint, signal);
    if (scale) await api.put(`${path}/analysis`, { ...settings, scale }).then(screen.refresh);
  };
  const proposeAgain = () =>
    draft.replace(() => api.delete(`${path}/movements`).then(() => api.get(`${path}/movements`)));
  const more = menu("More for the movements", [
    button("Smoothing and gaps", async () => (await editSettings(`${path}/analysis`, settings)) && screen.refresh(), {
      kind: "quiet",
      icon: "settings",
    }),
    button("Propose the movements again", proposeAgain, { kind: "quiet", icon: "sparkle" }),
  ]);
  const onward = linkButton("Session's measures", `/sessions/${video.session_id}/measures`, { kind: "primary" });
  fill(
    screen.toolbar,
    editable && [draft.status, buttons.icon(editing.undo)],
    buttons.icon(help),
    editable && more,
    onward,
  );

  const marks =
    editable &&
    h(
      "div",
      { class: "control-group" },
      [...MOMENTS, "add"].map((name) => buttons.make(editing[name], { kind: "quiet" })),
    );
  const stage = h("div", { class: "stage" }, viewer.element, h("div", { class: "messages" }, hint));
  fill(
    screen.root,
    h(
      "div",
      { class: "analysis-bench" },
      h("h1", { class: "visually-hidden" }, "Movements"),
      h(
        "div",
        { class: "work-area" },
        h("div", { class: "twin-stage" }, stage, space?.element),
        h("div", { class: "viewer-bar row" }, play.element, h("span", { class: "grow" }), marks, picture.element),
        timeline.element,
      ),
      h(
        "div",
        { class: "analysis-panel" },
        basisNotice(video, motion, editable && setScale),
        editable && namingHelp(editor, path, signal),
        movementList(editor, { times: motion.times, editable, open }),
        selectedMeasures(editor, path, definitions, signal),
      ),
    ),
  );
  const frame = Number(screen.query.get("frame") ?? editor.all[0]?.peak ?? 0) || 0;
  player.seek(frame);
  editor.select(editor.indexAt(frame));
}

/**
 * @param {RepetitionEditor} editor
 * @param {Player} player
 * @param {Motion} motion
 * @param {AbortSignal} signal
 */
function movementTimeline(editor, player, motion, signal) {
  const curves = distanceRows(motion);
  const timeline = new Timeline({
    times: motion.times,
    signal,
    rowHeight: 36,
    onSeek: (frame) => player.seek(frame),
    // The timeline seeks after it has told of the row.
    onRow: () =>
      queueMicrotask(
        () => editor.indexAt(player.viewer.wanted) >= 0 && editor.select(editor.indexAt(player.viewer.wanted)),
      ),
  });
  timeline.element.classList.add("movement-timeline");
  editor.addEventListener("change", () => timeline.setRows([movementRow(editor, may("clinician")), ...curves]));
  return timeline;
}

/**
 * Says whether figures are 2D or 3D, and offers what would make them better.
 * @param {Video} video
 * @param {Motion} motion
 * @param {(() => unknown) | false} setScale
 */
function basisNotice(video, { basis, why_2d: why }, setScale) {
  const flat = basis.dimensions === "2D";
  const wanting = basis.unit === "px" || why;
  return h(
    "div",
    { class: `row ${wanting ? "notice warn" : "muted"}`, title: `${basis.head} ${basis.processing}` },
    h("span", { class: "small" }, `Measured in ${basisLabel(basis)}. ${why ?? ""}`),
    why && linkButton("Calibrate", `/sessions/${video.session_id}/calibration`),
    flat && setScale && button(basis.unit === "px" ? "Set the scale" : "Change the scale", setScale),
  );
}

/**
 * Shown while no movement has a name. It offers the names of the patient's other visit where they fit.
 * @param {RepetitionEditor} editor
 * @param {string} path
 * @param {AbortSignal} signal
 */
function namingHelp(editor, path, signal) {
  const element = h(
    "div",
    { class: "notice info stack" },
    "Name the movements to measure. Drag rest, peak and end on the timeline to adjust them.",
  );
  const unnamed = () => editor.all.length > 0 && editor.all.every(({ kind }) => kind === null);
  editor.addEventListener("change", () => (element.hidden = !unnamed()));
  /** @type {() => Promise<(string | null)[]>} */
  const suggestions = () => editor.draft.settled().then(() => api.get(`${path}/movements/suggestions`, { signal }));
  const useThem = async () => editor.nameAll(await suggestions());
  if (unnamed())
    suggestions().then(
      (kinds) =>
        kinds.some(Boolean) && element.append(button("Name them as at the other visit", useThem, { icon: "sparkle" })),
    );
  return element;
}

/**
 * @param {RepetitionEditor} editor
 * @param {(index: number) => void} open
 * @returns {Action[]}
 */
function steppingActions(editor, open) {
  /** @type {(label: string, key: string, step: number) => Action} */
  const stepping = (label, key, step) => ({
    group: "Movements",
    label,
    keys: [key],
    enabled: () => editor.all.length > 0,
    run: () => open((Math.max(editor.selected, -step) + step + editor.all.length) % editor.all.length),
  });
  return [stepping("Next movement", "N", 1), stepping("Previous movement", "Shift+N", -1)];
}

/**
 * @param {RepetitionEditor} editor
 * @param {Player} player
 * @returns {Record<string, Action>}
 */
function editingActions(editor, { viewer, times }) {
  const [group, { draft }] = ["Movements", editor];
  const chosen = () => editor.current !== undefined;
  /** @type {(label: string, key: string, moment: import("./repetitions.js").Moment) => Action} */
  const mark = (label, key, moment) => ({
    group,
    label,
    keys: [key],
    enabled: chosen,
    run: () => editor.move(editor.selected, moment, viewer.frame),
  });
  const reach = Math.max(1, Math.round((NEW_MOVEMENT_SECONDS * (times.length - 1)) / times[times.length - 1]));
  return {
    rest: mark("Rest here", "R", "rest"),
    peak: mark("Peak here", "P", "peak"),
    end: mark("End here", "E", "end"),
    add: {
      group,
      label: "Add",
      keys: ["A"],
      icon: "add",
      enabled: () => times.length > 1,
      run: () => editor.add(viewer.frame, reach),
    },
    best: {
      group,
      label: "Pick as the best repetition",
      keys: ["S"],
      enabled: () => Boolean(editor.current?.kind),
      run: () => editor.toggleBest(editor.selected),
    },
    remove: {
      group,
      label: "Remove the movement",
      keys: ["Delete", "Backspace"],
      enabled: chosen,
      run: () => editor.remove(editor.selected),
    },
    undo: draft.undoAction(group),
  };
}
