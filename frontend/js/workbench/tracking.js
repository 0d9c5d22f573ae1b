/** Starting, stopping and resuming the tracker, and watching it work. */

import { api } from "../core/api.js";
import { throttled } from "../core/timing.js";
import { askRecipe } from "./advanced.js";

/** @import { Action } from "../ui/actions.js" */
/** @import { Player } from "../viewer/player.js" */
/** @import { Range } from "../viewer/timeline.js" */
/** @import { Recipe } from "./advanced.js" */
/** @import { Store } from "./store.js" */

/** How often the picture moves on to the newest estimates. Each move costs the server a frame. */
const WATCH_PERIOD_MS = 160;

export class Tracking {
  #store;
  #player;
  #starting = false;
  /** @type {{job: number, from: number, at: number, newest: number} | null} while the picture follows a job */
  #watch = null;

  /**
   * @param {Store} store
   * @param {Player} player
   */
  constructor(store, player) {
    this.#store = store;
    this.#player = player;
    player.viewer.addEventListener("hold", () => (this.#watch = null));
    store.watch(throttled(() => this.#follow(), WATCH_PERIOD_MS, store.signal));
  }

  /** @returns {Recipe} what the video was last tracked with */
  get recipe() {
    const { method = "auto", params = {}, seed = 0, keep_particles = false } = this.#store.latestJob ?? {};
    return { method, params, seed, keep_particles };
  }

  /** @param {number} frame the newest that a running job has estimated */
  reached(frame) {
    if (this.#watch) this.#watch.newest = frame;
  }

  get actions() {
    const store = this.#store;
    const group = "Tracking";
    const idle = () =>
      store.editable && store.connection === "live" && !this.#starting && store.unfinishedJobs.length === 0;
    const ready = () => idle() && store.keys.length > 0;
    /** @satisfies {Record<string, Action>} */
    const actions = {
      track: { group, label: "Track", keys: ["T"], icon: "play", enabled: ready, run: () => this.#start(this.recipe) },
      trackRange: {
        group,
        label: "Track only the range",
        keys: ["Shift+T"],
        enabled: () => ready() && store.range !== null,
        run: () => this.#start(this.recipe, store.range),
      },
      stop: {
        group,
        label: "Stop",
        keys: ["R"],
        icon: "stop",
        enabled: () => store.editable && store.unfinishedJobs.length > 0,
        run: async () => {
          for (const { id } of store.unfinishedJobs.reverse()) await api.post(`/jobs/${id}/cancel`);
        },
      },
      resume: {
        group,
        label: "Resume",
        keys: ["R"],
        icon: "play",
        enabled: () => idle() && ["cancelled", "failed"].includes(store.latestJob?.status ?? ""),
        run: () => this.#launch(`/jobs/${store.latestJob?.id}/resume`),
      },
      advanced: {
        group,
        label: "Method and parameters",
        keys: ["Shift+A"],
        icon: "settings",
        enabled: idle,
        run: () => askRecipe(this.recipe, store, (recipe) => this.#start(recipe, store.range)),
      },
    };
    return actions;
  }

  /**
   * @param {Recipe} recipe
   * @param {Range | null} [range]
   */
  #start(recipe, range) {
    return this.#launch(`/videos/${this.#store.video.id}/jobs`, { ...recipe, ...range });
  }

  /**
   * @param {string} path
   * @param {object} [body]
   */
  async #launch(path, body) {
    const store = this.#store;
    const { viewer } = this.#player;
    this.#starting = true;
    try {
      await store.outbox.emptied(store.signal);
      const job = await api.post(path, body);
      // The stream may have been quicker, with a later status.
      if (!store.jobs.has(job.id)) store.receive({ type: "job", job });
      this.#watch = { job: job.id, from: viewer.wanted, at: viewer.wanted, newest: viewer.wanted };
      store.set({ step: "review", range: null });
    } finally {
      this.#starting = false;
    }
  }

  /** Shows the newest estimates until the operator goes elsewhere, and at the end returns to the start. */
  #follow() {
    const watch = this.#watch;
    const { viewer, moving } = this.#player;
    if (!watch) return;
    const status = this.#store.jobs.get(watch.job)?.status;
    if (moving || viewer.wanted !== watch.at) this.#watch = null;
    else if (status !== "queued" && status !== "running") {
      if (status === "done") viewer.goTo(watch.from);
      this.#watch = null;
    } else if (viewer.frame === watch.at) viewer.goTo((watch.at = watch.newest));
  }
}
