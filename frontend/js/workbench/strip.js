/** Enlarged crops of one target over time, each centred on the tracked position. A dot off centre is drift. */

import { ApiError, request } from "../core/api.js";
import { clamp } from "../core/numbers.js";
import { debounced, sleep } from "../core/timing.js";
import { fill, h, setText } from "../ui/dom.js";
import { Surface } from "../viewer/surface.js";
import { drawRing } from "./overlay.js";

/** @import { Player } from "../viewer/player.js" */
/** @import { Range } from "../viewer/timeline.js" */
/** @import { Sample, Store } from "./store.js" */

/** @typedef {{frame: number, sample: Sample, size: number, box: {x: number, y: number, side: number}}} Tile */

const TILE_ROOM = 68;
const DOTS_ACROSS = 3.5;
const LARGEST_CROP = 512;
const CROPS_KEPT = 300;

export class Strip {
  #caption = h("p", { class: "dock-caption small muted" });
  #tiles = h("div", { class: "tiles" });
  element = h("div", { class: "dock-row strip", role: "group", "aria-label": "Close-ups" }, this.#caption, this.#tiles);

  #store;
  #player;
  #range;
  /** @type {Map<string, ImageBitmap>} */
  #crops = new Map();
  #loading = new AbortController();
  #basis = "";
  #shown = "";

  /**
   * @param {Store} store
   * @param {Player} player
   * @param {() => Range} range the frames to sample
   */
  constructor(store, player, range) {
    this.#store = store;
    this.#player = player;
    this.#range = range;
    const rebuild = debounced(() => this.#build(), 120, store.signal);
    const update = () => {
      const basis = JSON.stringify([store.selected, store.version, range(), this.element.hidden]);
      if (basis !== this.#basis) rebuild();
      this.#basis = basis;
      this.#markCurrent();
    };
    store.watch(update);
    const observer = new ResizeObserver(rebuild);
    observer.observe(this.#tiles);
    store.signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#loading.abort();
    });
  }

  #markCurrent() {
    for (const tile of this.#tiles.querySelectorAll("button")) {
      tile.classList.toggle("current", Number(tile.value) === this.#store.frame);
    }
  }

  #build() {
    const store = this.#store;
    const key = store.selected;
    const plan = key && this.#tiles.clientWidth > 0 ? this.#plan(key) : [];
    const description = JSON.stringify([key, plan]);
    if (description === this.#shown) return;
    this.#shown = description;
    this.#loading.abort();
    this.#loading = new AbortController();
    setText(this.#caption, key ? `Close-ups of ${store.nameOf(key)}` : "Close-ups");
    const tiles = plan.map((tile) => this.#makeTile(tile));
    const advice = h(
      "p",
      { class: "muted small" },
      "Select a marker to see it over time. A dot off centre shows drift.",
    );
    fill(this.#tiles, key ? tiles.map(({ element }) => element) : advice);
    this.#markCurrent();
    const missing = tiles.filter(({ draw }) => !draw());
    this.#load(missing, this.#loading.signal);
  }

  /**
   * @param {string} key
   * @returns {Tile[]}
   */
  #plan(key) {
    const store = this.#store;
    const { first, last } = this.#range();
    const count = clamp(Math.floor(this.#tiles.clientWidth / TILE_ROOM), 1, last - first + 1);
    const size = store.sizeOf(key);
    return Array.from({ length: count }, (_, index) => {
      const frame = first + Math.round((index * (last - first)) / Math.max(1, count - 1));
      const sample = store.sample(key, frame);
      // In steps of four pixels, so that a slightly different track needs no new crops.
      const side = clamp(Math.ceil((size * (sample.width ? 1.6 : DOTS_ACROSS)) / 4) * 4 + 8, 24, LARGEST_CROP);
      const [x, y] = [sample.x, sample.y].map((centre) => Math.round((centre - side / 2) / 4) * 4);
      return { frame, sample, size, box: { x, y, side } };
    });
  }

  /** @param {Tile} tile */
  #makeTile(tile) {
    const { frame, sample, size, box } = tile;
    const [picture, marks] = [new Surface("picture"), new Surface()];
    const name = JSON.stringify([frame, box]);
    const element = h(
      "button",
      {
        type: "button",
        class: "tile",
        value: frame,
        "aria-label": `Frame ${frame}, ${sample.state}`,
        onclick: () => this.#player.seek(frame),
      },
      picture.canvas,
      marks.canvas,
      h("span", {}, frame),
    );
    /** Whether there is nothing more to fetch for it. */
    const draw = () => {
      const crop = this.#crops.get(name);
      if (!crop) return Number.isNaN(sample.x);
      [picture, marks].forEach((surface) => surface.measure());
      const aspect = this.#store.video.pixel_aspect;
      const middle = picture.width / 2;
      const zoom = picture.width / (box.side - 8) / Math.min(1, aspect);
      const [left, top] = [(box.x - 0.5 - sample.x) * zoom * aspect, (box.y - 0.5 - sample.y) * zoom];
      picture.begin().drawImage(crop, middle + left, middle + top, box.side * zoom * aspect, box.side * zoom);
      drawRing(marks.begin(), { x: middle, y: middle }, Math.min((size * zoom) / 2 + 4, middle - 8), sample.state, 1);
      return true;
    };
    return { element, tile, name, draw };
  }

  /**
   * One crop at a time, and only while the picture is at rest: the frame that the operator waits for comes first.
   * @param {{tile: Tile, name: string, draw: () => boolean}[]} missing
   * @param {AbortSignal} signal
   */
  async #load(missing, signal) {
    const { viewer } = this.#player;
    while (missing.length > 0) {
      while (this.#player.moving || viewer.frame !== viewer.wanted) await sleep(150, signal);
      const [{ tile, name, draw }] = missing;
      try {
        const path = `/videos/${this.#store.video.id}/frames/${tile.frame}/crop`;
        const { content } = await request("GET", path, undefined, { query: tile.box, signal });
        this.#crops.set(name, await createImageBitmap(content));
      } catch (error) {
        if (!(error instanceof ApiError && error.passing)) throw error;
        await sleep(3000, signal);
        continue;
      }
      if (this.#crops.size > CROPS_KEPT) this.#crops.delete([...this.#crops.keys()][0]);
      signal.throwIfAborted();
      draw();
      missing.shift();
    }
  }
}
