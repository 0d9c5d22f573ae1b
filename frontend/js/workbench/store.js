/** Everything that the workbench knows about its video, and what the operator has picked in it. */

import { may } from "../core/account.js";
import { api } from "../core/api.js";
import { oncePerRepaint } from "../core/timing.js";
import { siteName } from "../schemes/face-diagram.js";
import { Guidance, keyOf, targetOf } from "./guidance.js";
import { outboxOf } from "./outbox.js";
import { pasteEstimates } from "./tracks.js";

/** @import { Extent, Job, Point, State, StoredScheme, Stretch, Video } from "../core/records.js" */
/** @import { Range } from "../viewer/timeline.js" */
/** @import { Edit, EditState } from "./guidance.js" */
/** @import { Track } from "./tracks.js" */

/**
 * A target in one frame. x and y are NaN where it has no position.
 * @typedef {Extent & {x: number, y: number, state: State, reason: string | null}} Sample
 */

/** @typedef {(onlyTheFrameChanged: boolean) => void} Watcher */

/** @type {Sample} */
const UNTRACKED = { x: NaN, y: NaN, state: "hidden", reason: "not-tracked" };

export class Store {
  /** @type {Map<string, Track>} by target */
  tracks = new Map();
  /** @type {Map<number, Job>} */
  jobs = new Map();
  /** @type {"connecting" | "live" | "lost"} */
  connection = "connecting";
  /** @type {string[]} every target, in the order of the scheme */
  keys = [];
  /** @type {Stretch[]} those still to be looked at, worst first */
  stretches = [];
  /** Goes up when anything above changes. */
  version = 0;

  /** The frame on screen. */
  frame = 0;
  /** @type {"place" | "review"} */
  step = "place";
  /** @type {string | null} */
  selected = null;
  /** @type {Range | null} */
  range = null;
  /** @type {Point | null} a point that is being dragged or nudged */
  draft = null;
  /** Whether the next click, wherever it falls, places the selected target. */
  correcting = false;
  snapping = true;

  /** @type {Stretch[]} */
  #serverStretches = [];
  /** @type {Watcher[]} */
  #watchers = [];
  /** The stream announces a revision, then sends the estimates that follow from it, and last the stretches. */
  #announcedRevision = -1;
  #streamedRevision = -1;
  /** The revision of the latest saved edit that could move a track. */
  #movedAt = -1;
  #completeness = { version: -1, incomplete: true };

  /**
   * @param {object} facts
   * @param {Video} facts.video
   * @param {number[]} facts.times
   * @param {EditState} facts.edits
   * @param {StoredScheme[]} facts.schemes
   * @param {Record<string, string>} facts.reasons each reason's sentence
   * @param {AbortSignal} signal
   */
  constructor({ video, times, edits, schemes, reasons }, signal) {
    this.video = video;
    this.times = times;
    this.edits = edits;
    this.schemes = schemes;
    this.reasons = reasons;
    this.signal = signal;
    this.editable = may("clinician");
    /** Tells the watchers, before the next repaint. */
    this.changed = oncePerRepaint(() => this.#watchers.forEach((watcher) => watcher(false)), signal);
    this.outbox = outboxOf(video);
    this.outbox.listener = (saved) => {
      if (saved && movesTracks(saved.action)) this.#movedAt = saved.state.revision;
      this.#takeEdits(saved?.state ?? this.edits);
    };
    signal.addEventListener("abort", () => (this.outbox.listener = null));
    this.guidance = new Guidance(edits, []);
    this.#takeEdits(edits);
  }

  /** @param {Watcher} watcher */
  watch(watcher) {
    this.#watchers.push(watcher);
    this.changed();
  }

  /**
   * Tells the watchers at once, so that the panels change in the same repaint as the picture.
   * @param {number} frame
   */
  showFrame(frame) {
    this.frame = frame;
    this.#watchers.forEach((watcher) => watcher(true));
  }

  /** @param {Partial<Store>} values */
  set(values) {
    Object.assign(this, values);
    this.changed();
  }

  /** @param {string | null} key */
  select(key) {
    this.set({ selected: key, correcting: false });
  }

  /**
   * Saves an edit, which shows at once.
   * @param {Edit} action
   * @param {{snap?: boolean, seen?: number}} [options] `seen` is the revision on screen when the gesture began
   */
  edit(action, { snap = false, seen = this.edits.revision } = {}) {
    this.set({ draft: null, correcting: false });
    this.outbox.add({
      action,
      snap: snap ? { size: this.#usualDotSize } : undefined,
      base_revision: seen,
      focus: this.frame,
    });
  }

  /** @param {{type: string} & Record<string, any>} message from the video's stream */
  receive(message) {
    if (message.type === "estimates") pasteEstimates(this.tracks, /** @type {any} */ (message), this.times.length);
    else if (message.type === "video") this.video = message.video;
    else if (message.type === "job") this.jobs.set(message.job.id, message.job);
    else if (message.type === "synced") this.connection = "live";
    else if (message.type === "stretches") {
      this.#serverStretches = message.stretches;
      this.#streamedRevision = this.#announcedRevision;
    } else if (message.type === "edits") {
      this.#announcedRevision = message.state.revision;
      this.#movedAt = Math.max(this.#movedAt, message.entries.findLast(movesTracks)?.revision ?? -1);
      const listed = message.state.targets.map(keyOf);
      for (const key of this.tracks.keys()) if (!listed.includes(key)) this.tracks.delete(key);
      return this.#takeEdits(message.state);
    } else return;
    this.#derive();
  }

  /** The next connection says anew which jobs matter; those that end meanwhile would never be heard of. */
  disconnected() {
    this.jobs.clear();
    this.set({ connection: "lost" });
  }

  async reloadSchemes() {
    this.schemes = await api.get("/schemes", { signal: this.signal });
    this.#derive();
  }

  get scheme() {
    return this.schemes.find(({ id }) => id === this.video.scheme_id)?.scheme;
  }

  get layout() {
    return this.scheme?.layouts.find(({ id }) => id === this.video.layout) ?? this.scheme?.layouts.at(0);
  }

  /** The targets that the layout asks for, in placing order. */
  get planned() {
    return Object.entries(this.layout?.views ?? {}).flatMap(([view, names]) =>
      names.map((marker) => keyOf({ view, marker })),
    );
  }

  get latestJob() {
    return this.jobs.get(Math.max(...this.jobs.keys()));
  }

  get unfinishedJobs() {
    return [...this.jobs.values()].filter(({ status }) => status === "queued" || status === "running");
  }

  /** Whether the tracks on screen have taken in every edit that could move them. */
  get settled() {
    return !this.outbox.letters.some(({ action }) => movesTracks(action)) && this.#streamedRevision >= this.#movedAt;
  }

  /** Whether any target has frames that have yet to be tracked. */
  get incomplete() {
    if (this.#completeness.version !== this.version) {
      const waits = (/** @type {string} */ key) => this.tracks.get(key)?.reasons.some(awaited) ?? true;
      this.#completeness = { version: this.version, incomplete: this.keys.some(waits) };
    }
    return this.#completeness.incomplete;
  }

  /** @param {string} key */
  markerOf(key) {
    const { marker } = targetOf(key);
    return this.scheme?.markers.find(({ name }) => name === marker);
  }

  /**
   * Such as "RMC", or "RMC · right" in a mirror.
   * @param {string} key
   */
  nameOf(key) {
    const { view, marker } = targetOf(key);
    return view === "front" ? marker : `${marker} · ${view}`;
  }

  /**
   * Such as "right mouth corner, in the front view".
   * @param {string} key
   */
  siteOf(key) {
    const marker = this.markerOf(key);
    const { view } = targetOf(key);
    const severalViews = view !== "front" || Object.keys(this.layout?.views ?? {}).length > 1;
    const where =
      view === "right" || view === "left" ? `in the mirror that shows the ${view} cheek` : `in the ${view} view`;
    return [marker && siteName(marker), severalViews && where].filter(Boolean).join(", ");
  }

  /**
   * What stands for a target in a frame, with the operator's word over the tracker's.
   * @param {string} key
   * @param {number} frame
   * @returns {Sample}
   */
  sample(key, frame) {
    const { draft, guidance } = this;
    const point = draft?.frame === frame && keyOf(draft) === key ? draft : guidance.pointAt(key, frame);
    if (point) return { ...point, state: "manual", reason: null };
    const track = this.tracks.get(key);
    if (!track) return UNTRACKED;
    const place = {
      x: track.x[frame],
      y: track.y[frame],
      width: track.extent?.width[frame],
      height: track.extent?.height[frame],
    };
    const mark = guidance.markAt(key, frame);
    if (mark === "hide") return { ...place, state: "hidden", reason: "marked-hidden" };
    if (mark === "accept" && !Number.isNaN(place.x)) return { ...place, state: "manual", reason: null };
    // What was the operator's word, and no longer is, has been deleted or undone.
    if (track.state(frame) === "manual") return { ...UNTRACKED, reason: "outdated" };
    return { ...place, state: track.state(frame), reason: track.reasons[frame] };
  }

  /**
   * A dot's diameter, or a region's longer side, in pixels.
   * @param {string} key
   */
  sizeOf(key) {
    const point = this.guidance.nearestPoint(key, this.frame);
    const { width, height } = { ...point, ...(point ? {} : this.sample(key, this.frame)) };
    return Math.max(width || 0, height || 0) || point?.size || Math.max(4, this.video.height / 90);
  }

  /**
   * Whether any of a target's frames has yet to be tracked.
   * @param {string} key
   * @param {Range} range
   */
  awaitsTracking(key, range) {
    return framesOf(range).some((frame) => awaited(this.sample(key, frame).reason));
  }

  /** The median over the targets, or undefined if none has been measured yet. */
  get #usualDotSize() {
    const sizes = this.keys.flatMap((key) => this.guidance.nearestPoint(key, this.frame)?.size ?? []);
    return sizes.sort((a, b) => a - b).at((sizes.length - 1) >> 1);
  }

  /** @param {EditState} state */
  #takeEdits(state) {
    if (state.revision >= this.edits.revision) this.edits = state;
    this.guidance = new Guidance(
      this.edits,
      this.outbox.letters.map(({ action }) => action),
    );
    this.#derive();
  }

  #derive() {
    const { guidance, planned } = this;
    // A method that needs no points names its own targets.
    const present = guidance.keys.length || this.edits.points.length ? guidance.keys : [...this.tracks.keys()];
    this.keys = [...planned.filter((key) => present.includes(key)), ...present.filter((key) => !planned.includes(key))];
    const dealtWith = (/** @type {Stretch} */ stretch) =>
      framesOf(stretch).every(
        (frame) => guidance.markAt(keyOf(stretch), frame) ?? guidance.pointAt(keyOf(stretch), frame),
      );
    this.stretches = this.#serverStretches.filter((stretch) => present.includes(keyOf(stretch)) && !dealtWith(stretch));
    if (this.selected && !present.includes(this.selected) && this.connection === "live") this.select(null);
    this.version++;
    this.changed();
  }
}

/** @param {Range} range */
export function framesOf({ first, last }) {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** @param {{kind: string}} edit */
function movesTracks({ kind }) {
  return kind !== "accept" && kind !== "hide";
}

/**
 * Whether a reason says only that tracking has yet to get there.
 * @param {string | null} reason
 */
function awaited(reason) {
  return reason === "not-tracked" || reason === "outdated";
}
