/** The workbench: one video, from placing its markers to approving their tracks. */

import { api, download } from "../core/api.js";
import { sleep } from "../core/timing.js";
import { enterVideo } from "../places.js";
import { ActionButtons, bindKeys, showKeySheet } from "../ui/actions.js";
import { linkButton, menu } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { emptyState, page } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { pictureControls, playControls } from "../viewer/controls.js";
import { Player } from "../viewer/player.js";
import { videoViewer } from "../viewer/viewer.js";
import { keepInAddress } from "./address.js";
import { correctingActions } from "./correcting.js";
import { dock } from "./dock.js";
import { epipolarLayer, markerLayer, particleLayer, trailLayer } from "./overlay.js";
import { sidePanel } from "./panel.js";
import { Placing } from "./placing.js";
import { Reviewing } from "./reviewing.js";
import { messages, saveStatus } from "./status.js";
import { Store } from "./store.js";
import { followVideo } from "./stream.js";
import { armedTarget, MarkerTool } from "./tool.js";
import { Tracking } from "./tracking.js";
import { recallShown, viewingActions } from "./viewing.js";

/** @import { Video } from "../core/records.js" */
/** @import { Screen } from "../core/router.js" */
/** @import { Action } from "../ui/actions.js" */

/** @typedef {ReturnType<typeof makeBench>} Bench the workbench's parts, for the panels to use */

const POINTER_TIPS = [
  { group: "Picture", label: "Zoom", keys: ["Wheel", "Pinch"] },
  { group: "Picture", label: "Move the picture", keys: ["Drag", "Alt+arrows"] },
  { group: "Placing", label: "Place without snapping", keys: ["Shift+click"] },
  { group: "Reviewing", label: "Choose a range", keys: ["Drag in the timeline"] },
  { group: "Correcting", label: "Move a marker", keys: ["Drag it"] },
  { group: "Correcting", label: "Nudge by a quarter pixel", keys: ["Shift+arrows"] },
  { group: "Correcting", label: "Nudge by a pixel", keys: ["Ctrl+Shift+arrows"] },
];

/** @param {Screen} screen */
export async function show(screen) {
  const { signal } = screen;
  const video = await enterVideo(screen);
  if (video.status !== "ready") return showUnready(screen, video);
  const paths = [
    ...["times", "edits", "epipolar"].map((part) => `/videos/${video.id}/${part}`),
    "/schemes",
    "/reasons",
  ];
  const [times, edits, { pairs }, schemes, reasons] = await Promise.all(paths.map((path) => api.get(path, { signal })));

  const store = new Store({ video, times, edits, schemes, reasons }, signal);
  const bench = makeBench(store, screen);
  const { placing, player, shown } = bench;
  const { viewer } = player;
  viewer.tool = new MarkerTool(store, placing, viewer.viewport, shown);
  viewer.layers = [
    epipolarLayer(store, pairs, () => (store.draft ? store.selected : armedTarget(store, placing))),
    trailLayer(store, shown),
    particleLayer(store, shown),
    markerLayer(store, placing, shown),
  ];
  viewer.addEventListener("frame", () => store.showFrame(viewer.frame));
  store.watch((onlyTheFrameChanged) => onlyTheFrameChanged || viewer.redraw());
  keepInAddress(screen, store, viewer);
  layOut(screen, bench);
  followVideo(
    video.id,
    { message: (message) => hear(bench, message), lost: () => store.disconnected(), deleted: screen.refresh },
    signal,
  );
}

/**
 * @param {Store} store
 * @param {Screen} screen
 */
function makeBench(store, screen) {
  const player = new Player(videoViewer(store.video, screen.signal), store.times, screen.signal);
  const placing = new Placing(store);
  const reviewing = new Reviewing(store, player);
  const tracking = new Tracking(store, player);
  const shown = recallShown();
  const correcting = correctingActions(store, player);
  const actions = {
    ...placing.actions,
    ...tracking.actions,
    ...reviewing.actions,
    ...correcting.actions,
    ...viewingActions(store, player.viewer, reviewing, shown),
    ...generalActions(store, placing),
  };
  return {
    store,
    player,
    placing,
    reviewing,
    tracking,
    shown,
    actions,
    nudges: correcting.nudges,
    buttons: new ActionButtons(),
  };
}

/**
 * @param {Store} store
 * @param {Placing} placing
 */
function generalActions(store, placing) {
  const group = "General";
  /** @type {(step: Store["step"], label: string, key: string) => Action} */
  const toStep = (step, label, key) => ({
    group,
    label,
    keys: [key],
    enabled: () => store.editable,
    pressed: () => store.step === step,
    run: () => {
      placing.cancel();
      store.set({ step, correcting: false });
    },
  });
  /** A file must hold every edit that the operator has seen on screen. */
  const onceSaved = (/** @type {() => unknown} */ work) => async () => {
    await store.outbox.emptied(store.signal);
    return work();
  };
  const downloadCsv = () => {
    if (store.incomplete) toast("Tracking is not complete. The file marks the frames that it has not reached.");
    return download(`/videos/${store.video.id}/trajectories`, { format: "csv" });
  };
  const exchange = () => import("../exchange/dialog.js");
  const anyTarget = () => store.keys.length > 0;
  /** @satisfies {Record<string, Action>} */
  const actions = {
    placeStep: toStep("place", "Place", "1"),
    reviewStep: toStep("review", "Review", "2"),
    csv: {
      group,
      label: "Download CSV",
      keys: ["D"],
      icon: "download",
      enabled: anyTarget,
      run: onceSaved(downloadCsv),
    },
    export: {
      group,
      label: "Export in another format",
      keys: ["Shift+D"],
      icon: "download",
      enabled: anyTarget,
      run: onceSaved(async () => (await exchange()).openExportDialog(store.video)),
    },
    import: {
      group,
      label: "Import points",
      keys: ["Shift+I"],
      icon: "upload",
      enabled: () => store.editable,
      run: onceSaved(async () => (await exchange()).openImportDialog(store.video, store.changed)),
    },
    cancel: {
      group,
      label: "Cancel, or select nothing",
      keys: ["Escape"],
      run: () => {
        if (placing.cancel() || store.draft) return;
        store.set(store.correcting ? { correcting: false } : store.range ? { range: null } : { selected: null });
      },
    },
  };
  return actions;
}

/**
 * @param {Screen} screen
 * @param {Bench} bench
 */
function layOut(screen, bench) {
  const { store, player, actions, buttons } = bench;
  const { editable, video } = store;
  const [play, picture, below] = [playControls(player), pictureControls(player.viewer, screen.signal), dock(bench)];
  /** @type {Action} */
  const help = {
    group: "General",
    label: "Keys and gestures",
    keys: ["?", "F1"],
    icon: "help",
    run: () =>
      showKeySheet(
        [...all, ...POINTER_TIPS].filter(
          ({ group }) => editable || !["Placing", "Tracking", "Correcting"].includes(group),
        ),
      ),
  };
  /** @type {Action[]} */
  const all = [...play.actions, ...picture.actions, ...Object.values(actions), ...below.actions, ...bench.nudges, help];
  bindKeys(all, screen.signal);

  const items = (/** @type {(Action | false)[]} */ list) => list.map((action) => action && buttons.menuItem(action));
  fill(
    screen.toolbar,
    editable && [
      saveStatus(store),
      h("span", { class: "control-group" }, buttons.icon(actions.undo), buttons.icon(actions.redo)),
    ],
    buttons.make(actions.csv, { label: "Download CSV" }),
    menu("Advanced", items([editable && actions.advanced, editable && actions.region, actions.particles]), {
      kind: "quiet",
    }),
    menu("More", items([actions.export, editable && actions.import, actions.history])),
    buttons.icon(help),
  );
  const toggles = [editable && actions.snap, actions.labels, actions.trails, actions.follow];
  const bar = h(
    "div",
    { class: "viewer-bar row" },
    play.element,
    h("span", { class: "grow" }),
    h(
      "div",
      { class: "control-group" },
      toggles.map((action) => action && buttons.icon(action)),
    ),
    h("span", { class: "divider" }),
    picture.element,
  );
  const stage = h("div", { class: "stage" }, player.viewer.element, messages(bench));

  const heading = h("h1", { class: "visually-hidden" }, video.name);
  const workArea = h("div", { class: "work-area" }, stage, bar, below.element);
  const element = h("div", { class: "workbench" }, heading, workArea, sidePanel(bench));
  fill(screen.root, element);
  store.watch(() => {
    buttons.update();
    const complete = store.settled && store.unfinishedJobs.length === 0 && store.video.tracked && !store.incomplete;
    Object.assign(element.dataset, { connection: store.connection, tracks: complete ? "complete" : "incomplete" });
  });
}

/**
 * Takes in a message of the video's stream, and says what the operator would otherwise miss.
 * @param {Bench} bench
 * @param {any} message
 */
function hear({ store, tracking }, message) {
  if (message.type === "edits") {
    const theirs = message.entries
      .filter((/** @type {{client: string}} */ { client }) => client !== store.outbox.client)
      .at(-1);
    if (theirs) toast(`${theirs.user}: ${theirs.summary}`);
  } else if (message.type === "video" && store.video.approved_at && !message.video.approved_at) {
    toast("The approval has been withdrawn. Approve the video again when you are done.");
  } else if (message.type === "estimates" && message.live) tracking.reached(message.frames.at(-1));
  store.receive(message);
  if (message.type === "video" && !store.schemes.some(({ id }) => id === store.video.scheme_id))
    return store.reloadSchemes();
}

/**
 * @param {Screen} screen
 * @param {Video} video
 */
async function showUnready(screen, video) {
  const back = linkButton("Back to the session", `/sessions/${video.session_id}`);
  const failed = emptyState("This file cannot be used", video.error ?? "", back);
  const waiting = emptyState("Preparing the video…", "Every frame is being read once. This screen opens by itself.");
  fill(screen.root, page({ title: video.name }, video.status === "failed" ? failed : waiting));
  if (video.status === "failed") return;
  do await sleep(700, screen.signal);
  while ((await api.get(`/videos/${video.id}`, { signal: screen.signal })).status === "indexing");
  await screen.refresh();
}
