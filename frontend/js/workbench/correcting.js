/** Corrections by key or button: nudge, delete, rename, swap, undo. Dragging is in tool.js. */

import { api } from "../core/api.js";
import { formatMoment } from "../core/format.js";
import { field, select, uniqueId } from "../ui/controls.js";
import { confirmDialog, formDialog, openDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { table } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { distance } from "../viewer/gestures.js";
import { keyOf, targetOf } from "./guidance.js";

/** @import { Extent, Listing, Point, Target } from "../core/records.js" */
/** @import { Action } from "../ui/actions.js" */
/** @import { Player } from "../viewer/player.js" */
/** @import { XY } from "../viewer/viewport.js" */
/** @import { Store } from "./store.js" */

const FINE_NUDGE = 0.25;
const HISTORY_SHOWN = 200;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * A point for a target at a new place, with the size that the target has there.
 * @param {Store} store
 * @param {string} key
 * @param {XY & {frame: number}} at
 * @returns {Point}
 */
export function movedPoint(store, key, { frame, x, y }) {
  const sample = store.sample(key, frame);
  /** @type {Extent | undefined} */
  const like = sample.width ? sample : store.guidance.nearestPoint(key, frame);
  const extent = like?.width ? { width: like.width, height: like.height } : { size: like?.size };
  return { ...targetOf(key), frame, x, y, ...extent };
}

/**
 * @param {Store} store
 * @param {Player} player
 */
export function correctingActions(store, player) {
  const group = "Correcting";
  const { viewer } = player;
  const key = () => store.selected ?? "";
  const chosen = () => store.editable && store.selected !== null;
  const located = () => chosen() && !Number.isNaN(store.sample(key(), store.frame).x);

  /** @type {(keys: string, direction: number[], step: number) => Action} */
  const nudge = (keys, [across, down], step) => ({
    group,
    label: "Nudge",
    keys: [keys],
    unlisted: true,
    repeats: true,
    enabled: located,
    run: () => {
      viewer.hold();
      const { x, y } = store.sample(key(), store.frame);
      const place = viewer.viewport.intoPicture({ x: x + across * step, y: y + down * step });
      store.set({ draft: movedPoint(store, key(), { ...place, frame: store.frame }) });
    },
    release: () => store.draft && store.edit({ kind: "place", points: [store.draft] }),
  });

  /** @type {(kind: "undo" | "redo", label: string, keys: string[]) => Action} */
  const history = (kind, label, keys) => ({
    group,
    label,
    keys,
    icon: kind,
    enabled: () => {
      const unsaved = store.outbox.letters.at(-1)?.action.kind;
      return (
        store.editable &&
        (unsaved ? kind === "undo" || unsaved === "undo" || unsaved === "redo" : store.edits[kind] !== null)
      );
    },
    run: () => {
      if (store.outbox.letters.length === 0) toast(`${label}: ${store.edits[kind]}`);
      store.edit({ kind });
    },
  });

  /** @type {(label: string, keys: string[], step: number) => Action} */
  const toPoint = (label, keys, step) => ({
    group,
    label,
    keys,
    enabled: () => store.selected !== null,
    run: () => {
      const frames = store.guidance.points(key()).map(({ frame }) => frame);
      const ahead = frames.filter((frame) => step * (frame - viewer.wanted) > 0).sort((a, b) => step * (a - b));
      if (ahead.length > 0) player.seek(ahead[0]);
    },
  });

  /** @satisfies {Record<string, Action>} */
  const actions = {
    correct: {
      group,
      label: "Correct",
      keys: ["C"],
      icon: "edit",
      enabled: chosen,
      pressed: () => store.correcting,
      run: () => store.set({ correcting: !store.correcting }),
    },
    deletePoint: {
      group,
      label: "Delete this point",
      keys: ["Delete", "Backspace"],
      icon: "trash",
      enabled: () => chosen() && store.guidance.pointAt(key(), store.frame) !== undefined,
      run: () => deletePoint(store, key()),
    },
    remove: {
      group,
      label: "Remove the marker",
      keys: ["Shift+Delete"],
      icon: "close",
      enabled: () => chosen() && store.guidance.has(key()),
      run: () => removeTarget(store, key()),
    },
    rename: {
      group,
      label: "Rename the marker",
      keys: ["F2"],
      icon: "tag",
      enabled: () => chosen() && store.guidance.has(key()),
      run: () => rename(store, key()),
    },
    swap: {
      group,
      label: "Swap two markers",
      keys: ["X"],
      icon: "swap",
      enabled: () => located() && store.keys.length > 1,
      run: () => {
        viewer.hold();
        return swap(store, key());
      },
    },
    previousPoint: toPoint("Go to its previous point", [","], -1),
    nextPoint: toPoint("Go to its next point", ["."], 1),
    undo: history("undo", "Undo", ["Ctrl+Z"]),
    redo: history("redo", "Redo", ["Ctrl+Y", "Ctrl+Shift+Z"]),
    history: { group, label: "History of edits", keys: ["Shift+Y"], icon: "rows", run: () => showHistory(store) },
  };
  const nudges = Object.entries(ARROWS).flatMap(([arrow, direction]) => [
    nudge(`Shift+${arrow}`, direction, FINE_NUDGE),
    nudge(`Ctrl+Shift+${arrow}`, direction, 1),
  ]);
  return { actions, nudges };
}

/**
 * @param {Store} store
 * @param {string} key
 */
function deletePoint(store, key) {
  if (store.video.tracked && store.guidance.points(key).length === 1) return removeTarget(store, key);
  store.edit({ kind: "delete", ...targetOf(key), frame: store.frame });
}

/**
 * @param {Store} store
 * @param {string} key
 */
async function removeTarget(store, key) {
  const agreed = await confirmDialog({
    title: `Remove ${store.nameOf(key)}?`,
    message: "The marker leaves this video, with its points and its track. Undo brings it back.",
    action: "Remove marker",
  });
  if (agreed) store.edit({ kind: "remove", ...targetOf(key) });
}

/**
 * @param {Store} store
 * @param {string} key
 */
function rename(store, key) {
  const { view, marker } = targetOf(key);
  const unplaced = store.planned.filter((one) => !store.guidance.has(one)).map(targetOf);
  const options = unplaced.filter((one) => one.view === view).map((one) => h("option", { value: one.marker }));
  const offered = h("datalist", { id: uniqueId() }, options);
  const name = h("input", { required: true, maxlength: 100, list: offered.id, placeholder: marker });
  return formDialog({
    title: `Rename ${store.nameOf(key)}`,
    fields: [field("New name", name, "Its points and your verdicts go with it."), offered],
    action: "Rename",
    submit: () => {
      const to = name.value.trim();
      const renamed = keyOf({ view, marker: to });
      if (!to) throw new Error("Give it a name.");
      if (to === marker) return;
      if (store.guidance.has(renamed)) throw new Error(`${to} has been placed already. Swap the two instead.`);
      store.edit({ kind: "rename", view, marker, to });
      store.select(renamed);
    },
  });
}

/**
 * @param {Store} store
 * @param {string} key
 */
function swap(store, key) {
  const { frame, edits } = store;
  /** @type {(one: string, at?: number) => Target & {x: number, y: number}} */
  const located = (one, at = frame) => {
    const { x, y } = store.sample(one, at);
    return { ...targetOf(one), x, y };
  };
  const own = located(key);
  const others = store.keys
    .filter((one) => one !== key && targetOf(one).view === own.view && !Number.isNaN(located(one).x))
    .sort((a, b) => distance(located(a), own) - distance(located(b), own));
  if (others.length === 0) return toast(`No other marker of the ${own.view} view has a position in this frame.`);
  const choices = others.map((one, index) => /** @type {[number, string]} */ ([index, targetOf(one).marker]));
  const crossed = own.view === "front" ? edits.crossed.find((pair) => pair.includes(own.marker)) : undefined;
  const suspect = choices.findIndex(([, marker]) => crossed?.includes(marker));
  const other = select(choices, Math.max(suspect, 0), { required: true });
  const extent = select(
    [
      ["onwards", `From frame ${frame} on: the tracker confused them here`],
      ["whole", "The whole video: they were placed under each other's names"],
    ],
    suspect < 0 ? "onwards" : "whole",
  );
  // What is swapped is what was on screen, even if a job ends while the dialog is open.
  const swaps = others.map((partner) => {
    const points = [key, partner].flatMap((one) => store.guidance.points(one));
    const start = points.reduce((first, point) => Math.min(first, point.frame), frame);
    return [frame, start].map((at) => ({ frame: at, a: located(key, at), b: located(partner, at) }));
  });
  return formDialog({
    title: `Swap ${store.nameOf(key)}`,
    fields: [
      field("Swap with", other, "The nearest comes first."),
      field("Frames", extent, "If the tracker confused them, first go to the frame in which that starts."),
    ],
    action: "Swap",
    submit: () => {
      const chosen = swaps[Number(other.value)][extent.selectedIndex];
      return store.edit({ kind: "swap", ...chosen }, { seen: edits.revision });
    },
  });
}

/** @param {Store} store */
async function showHistory({ video, signal }) {
  /** @type {Listing<{time: string, user: string, summary: string}>} */
  const { items, total } = await api.get(`/videos/${video.id}/history`, { query: { limit: HISTORY_SHOWN }, signal });
  const rows = items.map(({ time, user, summary }) => [summary, user, formatMoment(time)]);
  const about =
    total === 0 ? "Nothing has been placed yet." : total > items.length && `The latest ${items.length} of ${total}.`;
  openDialog(
    "History of edits",
    [about && h("p", { class: "muted" }, about), total > 0 && table(["Edit", "By", "When"], rows)],
    { wide: true },
  );
}
