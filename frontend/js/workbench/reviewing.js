/** Going through the doubtful stretches, and the verdicts on them. */

import { api } from "../core/api.js";
import { count, formatFrames } from "../core/format.js";
import { clamp } from "../core/numbers.js";
import { confirmDialog } from "../ui/dialogs.js";
import { toast } from "../ui/toasts.js";
import { keyOf, targetOf } from "./guidance.js";
import { framesOf } from "./store.js";

/** @import { Stretch } from "../core/records.js" */
/** @import { Action } from "../ui/actions.js" */
/** @import { Player } from "../viewer/player.js" */
/** @import { Range } from "../viewer/timeline.js" */
/** @import { Store } from "./store.js" */

/** How many frames on each side of a stretch are played and shown with it. */
const CONTEXT = 6;
/** How many dots would fit across the picture's shorter side when zoomed in on one. */
const DOTS_IN_VIEW = 13;

export class Reviewing {
  #store;
  #player;
  /** @type {Stretch | null} */
  #visited = null;
  /** Its place in the list, which is where to go on once it has left the list. */
  #place = 0;

  /**
   * @param {Store} store
   * @param {Player} player
   */
  constructor(store, player) {
    this.#store = store;
    this.#player = player;
  }

  /** The selected target's stretch at the playhead, or the visited one if the playhead is just beside it. */
  get stretch() {
    const { stretches, selected, frame } = this.#store;
    const own = stretches.filter((stretch) => keyOf(stretch) === selected);
    const within = (/** @type {Range} */ { first, last }) => first <= frame && frame <= last;
    const visited = own.find((stretch) => same(stretch, this.#visited) && within(this.#withContext(stretch)));
    return visited ?? own.find(within) ?? null;
  }

  /** @returns {Range} the frames that a verdict would apply to */
  get scope() {
    const { range, frame } = this.#store;
    const { first, last } = range ?? this.stretch ?? { first: frame, last: frame };
    return { first, last };
  }

  /** The frames to play over and over and to show close-ups of, if any. */
  get focus() {
    const { stretch } = this;
    return this.#store.range ?? (stretch && same(stretch, this.#visited) ? this.#withContext(stretch) : null);
  }

  /** @param {Stretch} stretch */
  visit(stretch) {
    const store = this.#store;
    this.#visited = stretch;
    this.#place = Math.max(
      0,
      store.stretches.findIndex((other) => same(other, stretch)),
    );
    store.set({ step: "review", range: null, selected: keyOf(stretch), correcting: false });
    this.#player.seek(stretch.worst_frame);
    this.zoomTo(keyOf(stretch), stretch.worst_frame);
  }

  /**
   * @param {string} key
   * @param {number} frame
   */
  zoomTo(key, frame) {
    const store = this.#store;
    const { viewport } = this.#player.viewer;
    const sample = store.sample(key, frame);
    const place = Number.isNaN(sample.x) ? this.#lastSeen(key, frame) : sample;
    const room = Math.min(viewport.screen.width, viewport.screen.height);
    const zoom = room / (store.sizeOf(key) * (place?.width ? 2.5 : DOTS_IN_VIEW));
    if (place) viewport.lookAt(place, Math.max(zoom, viewport.fitZoom));
  }

  get actions() {
    const store = this.#store;
    const { viewer } = this.#player;
    const group = "Reviewing";
    const anyStretch = () => store.stretches.length > 0;
    // Nobody can judge a frame that has not been shown yet.
    const mayJudge = () => store.editable && store.guidance.has(store.selected ?? "") && viewer.frame === viewer.wanted;
    // A point outranks a verdict on its frame.
    const open = () =>
      mayJudge() &&
      (this.scope.first < this.scope.last || !store.guidance.pointAt(store.selected ?? "", this.scope.first));
    const marked = () => framesOf(this.scope).some((frame) => store.guidance.markAt(store.selected ?? "", frame));
    /** @satisfies {Record<string, Action>} */
    const actions = {
      next: {
        group,
        label: "Next doubtful stretch",
        keys: ["N"],
        icon: "flag",
        enabled: anyStretch,
        run: () => this.#go(1),
      },
      previous: {
        group,
        label: "Previous doubtful stretch",
        keys: ["Shift+N"],
        icon: "back",
        enabled: anyStretch,
        run: () => this.#go(-1),
      },
      accept: { group, label: "Accept", keys: ["A"], icon: "check", enabled: open, run: () => this.#accept() },
      hide: {
        group,
        label: "Mark hidden",
        keys: ["H"],
        icon: "hide",
        enabled: open,
        run: () => this.#judge("hide"),
      },
      clear: {
        group,
        label: "Take back accepted or hidden",
        keys: ["Shift+H"],
        icon: "undo",
        enabled: () => mayJudge() && marked(),
        run: () => store.edit({ kind: "clear", ...targetOf(store.selected ?? ""), ...this.#markedScope() }),
      },
      from: { group, label: "Start a range here", keys: ["I"], icon: "rangeStart", run: () => this.#setEnd("first") },
      to: { group, label: "End the range here", keys: ["O"], icon: "rangeEnd", run: () => this.#setEnd("last") },
      approve: {
        group,
        label: "Approve",
        keys: ["Ctrl+Enter"],
        icon: "check",
        enabled: () => store.editable && store.video.stage === "to-review" && store.unfinishedJobs.length === 0,
        run: () => this.#approve(),
      },
      withdraw: {
        group,
        label: "Withdraw approval",
        keys: ["Ctrl+Shift+Enter"],
        enabled: () => store.editable && store.video.approved_at !== null,
        run: () => api.delete(`/videos/${store.video.id}/approval`),
      },
    };
    return actions;
  }

  /** @param {Range} range */
  #withContext({ first, last }) {
    return { first: Math.max(0, first - CONTEXT), last: Math.min(this.#store.times.length - 1, last + CONTEXT) };
  }

  /**
   * @param {string} key
   * @param {number} frame
   */
  #lastSeen(key, frame) {
    const seen = this.#store.tracks.get(key)?.x.findLastIndex((x, at) => at <= frame && !Number.isNaN(x)) ?? -1;
    const sample = this.#store.sample(key, Math.max(0, seen));
    return Number.isNaN(sample.x) ? this.#store.guidance.nearestPoint(key, frame) : sample;
  }

  /** @param {number} step */
  #go(step) {
    const { stretches } = this.#store;
    const index = stretches.findIndex((stretch) => same(stretch, this.#visited));
    const next = index >= 0 ? index + step : this.#place + Math.min(step, 0);
    this.visit(stretches[next >= stretches.length ? 0 : (next + stretches.length) % stretches.length]);
  }

  async #accept() {
    const store = this.#store;
    const [key, scope] = [store.selected ?? "", this.scope];
    if (!store.settled || store.awaitsTracking(key, scope)) {
      return toast("These frames have not been tracked since the last edit, so they cannot be accepted yet.");
    }
    // What is accepted is what was on screen, even if the server has something newer by now.
    const samples = framesOf(scope).map((frame) => store.sample(key, frame));
    const seen = (/** @type {"x" | "y"} */ axis) =>
      samples.map((sample) => (Number.isNaN(sample[axis]) || sample.reason === "marked-hidden" ? null : sample[axis]));
    const [x, y, { revision }] = [seen("x"), seen("y"), store.edits];
    const unseen = samples.filter(({ state }, index) => state === "hidden" && x[index] !== null).length;
    if (unseen > 0 && !(await vouchesFor(store.nameOf(key), unseen))) return;
    this.#judge("accept", { key, scope, revision, x, y });
  }

  /**
   * @param {"accept" | "hide"} kind
   * @param {{key?: string, scope?: Range, revision?: number, x?: (number | null)[], y?: (number | null)[]}} [seen]
   */
  #judge(kind, { key = this.#store.selected ?? "", scope = this.scope, revision, ...positions } = {}) {
    const store = this.#store;
    const inTurn = !store.range && same(this.stretch, this.#visited);
    store.edit({ kind, ...targetOf(key), ...scope, ...positions }, { seen: revision });
    store.set({ range: null });
    toast(`${store.nameOf(key)}, ${formatFrames(scope)}: ${kind === "hide" ? "marked hidden" : "accepted"}.`);
    if (!inTurn) return;
    if (store.stretches.length > 0) this.#go(1);
    else this.#player.viewer.viewport.fit();
  }

  /** The chosen range, or else the whole run of marked frames around the playhead. */
  #markedScope() {
    const { range, guidance, selected, frame } = this.#store;
    if (range) return range;
    const like = (/** @type {number} */ at) =>
      guidance.markAt(selected ?? "", at) === guidance.markAt(selected ?? "", frame);
    let [first, last] = [frame, frame];
    while (first > 0 && like(first - 1)) first--;
    while (last < this.#store.times.length - 1 && like(last + 1)) last++;
    return { first, last };
  }

  /** @param {"first" | "last"} end */
  #setEnd(end) {
    const { range, frame, times } = this.#store;
    const first = end === "first" ? frame : clamp(range?.first ?? 0, 0, frame);
    const last = end === "last" ? frame : range && range.last >= frame ? range.last : times.length - 1;
    this.#store.set({ range: { first, last } });
  }

  async #approve() {
    const store = this.#store;
    await store.outbox.emptied(store.signal);
    const { revision } = store.edits;
    const left = store.stretches.length;
    const message = `${count(left, "doubtful stretch has", "doubtful stretches have")} not been dealt with. Those frames stay marked as uncertain or hidden in every export and measure.`;
    if (left > 0 && !(await confirmDialog({ title: "Approve with doubts left?", message, action: "Approve anyway" })))
      return;
    store.receive({ type: "video", video: await api.post(`/videos/${store.video.id}/approval`, { revision }) });
  }
}

/**
 * @param {string} marker
 * @param {number} frames
 */
function vouchesFor(marker, frames) {
  return confirmDialog({
    title: "Did you see the dot under the mark?",
    message: `The tracker did not see ${marker} in ${count(frames, "frame")}, and has only estimated it. Once accepted, those positions count as sure, and measures lose their star. If the dot is covered, mark it hidden instead.`,
    action: "Yes, accept",
    danger: true,
  });
}

/**
 * @param {Stretch | null} one
 * @param {Stretch | null} other
 */
export function same(one, other) {
  return Boolean(one && other && keyOf(one) === keyOf(other) && one.first === other.first && one.last === other.last);
}
