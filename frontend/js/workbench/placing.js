/** Placing markers: which one is next, skipping, markers of one's own, and suggestions. */

import { api } from "../core/api.js";
import { count } from "../core/format.js";
import { recall, remember } from "../core/storage.js";
import { addMarker, freeName } from "../schemes/changes.js";
import { checkField, field, select } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/toasts.js";
import { keyOf, targetOf } from "./guidance.js";

/** @import { Point, StoredScheme } from "../core/records.js" */
/** @import { Action } from "../ui/actions.js" */
/** @import { Store } from "./store.js" */

export class Placing {
  /** @type {{key: string, region: boolean, numbered: boolean} | null} a target that the layout does not have */
  own = null;
  /** @type {Point[]} all in one frame */
  suggestions = [];
  searching = false;
  /** @type {"box" | "ellipse"} how regions are drawn */
  regionShape = recall("region-shape", "box");

  #store;
  #skipped;
  #skippedName;
  /** @type {string | null} where in the order the operator has chosen to go on */
  #from = null;

  /** @param {Store} store */
  constructor(store) {
    this.#store = store;
    this.#skippedName = `skipped:${store.video.id}:${store.video.created_at}`;
    this.#skipped = new Set(recall(this.#skippedName, /** @type {string[]} */ ([])));
  }

  /** The target that the next click places, if any. */
  get next() {
    const { editable, step, planned, guidance } = this.#store;
    if (!editable || step !== "place" || this.suggestions.length > 0) return null;
    if (this.own) return this.own.key;
    const start = Math.max(0, planned.indexOf(this.#from ?? ""));
    const order = [...planned.slice(start), ...planned.slice(0, start)];
    return order.find((key) => !guidance.has(key) && !this.#skipped.has(key)) ?? null;
  }

  /** @param {string} key */
  status(key) {
    if (this.#store.guidance.has(key)) return "placed";
    return this.#skipped.has(key) ? "skipped" : "open";
  }

  /** @param {string} key an unplaced target of the layout, to be placed next */
  choose(key) {
    this.#skipped.delete(key);
    this.#from = key;
    this.own = null;
    this.#changed();
  }

  /** To be called when the next target has been placed. */
  placed() {
    const { own } = this;
    if (!own?.numbered) this.own = null;
    else {
      const { view, marker } = targetOf(own.key);
      own.key = keyOf({ view, marker: freeName(marker.replace(/\d+$/, ""), this.#namesInUse) });
    }
    this.#store.select(null);
  }

  /** @param {Point} point */
  dropSuggestion(point) {
    this.suggestions = this.suggestions.filter((other) => other !== point);
    this.#changed();
  }

  /** Backs out of suggestions or of an own marker, and says whether there were any. */
  cancel() {
    const busy = this.own !== null || this.suggestions.length > 0;
    this.own = null;
    this.suggestions = [];
    this.#changed();
    return busy;
  }

  /** @param {{scheme_id?: number, layout?: string}} choice */
  async arrange(choice) {
    this.cancel();
    const store = this.#store;
    const before = store.planned;
    store.receive({ type: "video", video: await api.patch(`/videos/${store.video.id}`, choice) });
    const left = store.keys.filter((key) => before.includes(key) && !store.planned.includes(key));
    if (left.length > 0) toast(`This leaves out ${count(left.length, "placed marker")}. Nothing has been removed.`);
  }

  get actions() {
    const store = this.#store;
    const group = "Placing";
    const free = () => store.editable && this.suggestions.length === 0;
    const unplaced = () => store.planned.filter((key) => !store.guidance.has(key));
    /** @satisfies {Record<string, Action>} */
    const actions = {
      suggest: {
        group,
        label: "Suggest markers",
        keys: ["G"],
        icon: "sparkle",
        enabled: () => free() && !this.searching && unplaced().length > 0,
        run: () => this.#suggest(),
      },
      confirm: {
        group,
        label: "Confirm the suggestions",
        keys: ["Enter"],
        icon: "check",
        enabled: () => this.suggestions[0]?.frame === store.frame,
        run: () => {
          const points = this.suggestions.filter((point) => !store.guidance.has(keyOf(point)));
          if (points.length > 0) store.edit({ kind: "place", points });
          this.cancel();
        },
      },
      skip: {
        group,
        label: "Skip this marker",
        keys: ["S"],
        icon: "skip",
        enabled: () => this.next !== null,
        run: () => (this.own ? this.cancel() : this.#skip([this.next ?? ""])),
      },
      skipRest: {
        group,
        label: "Skip all the rest",
        keys: ["Shift+S"],
        enabled: () => this.next !== null && !this.own,
        run: () => this.#skip(unplaced()),
      },
      own: {
        group,
        label: "Add your own marker",
        keys: ["M"],
        icon: "add",
        enabled: free,
        run: () => this.#askOwn(false),
      },
      region: {
        group,
        label: "Draw a region",
        keys: ["Shift+M"],
        icon: "box",
        enabled: free,
        run: () => this.#askOwn(true),
      },
      layout: {
        group,
        label: "Change the layout",
        keys: ["Shift+L"],
        enabled: () => store.editable && store.step === "place" && Boolean(store.layout),
        run: () => {
          const ids = store.scheme?.layouts.map(({ id }) => id) ?? [];
          return this.arrange({ layout: ids.at(ids.indexOf(store.layout?.id ?? "") - 1) });
        },
      },
      snap: {
        group,
        label: "Snap to the dot's centre",
        keys: ["Q"],
        icon: "magnet",
        enabled: () => store.editable,
        pressed: () => store.snapping,
        run: () => store.set({ snapping: !store.snapping }),
      },
    };
    return actions;
  }

  get #namesInUse() {
    return [...this.#store.keys, ...this.#store.planned].map((key) => targetOf(key).marker);
  }

  /** @param {string[]} keys */
  #skip(keys) {
    for (const key of keys) this.#skipped.add(key);
    this.#changed();
  }

  #changed() {
    remember(this.#skippedName, this.#skipped.size ? [...this.#skipped] : null);
    this.#store.changed();
  }

  async #suggest() {
    const store = this.#store;
    this.searching = true;
    store.set({ step: "place", selected: null });
    try {
      const path = `/videos/${store.video.id}/frames/${store.frame}/suggest`;
      /** @type {Point[]} */
      const found = await api.post(path, undefined, { signal: store.signal });
      this.own = null;
      this.suggestions = found.filter((point) => !store.guidance.has(keyOf(point)));
      if (this.suggestions.length > 0) return;
      toast("No dot could be named with confidence. Check the layout, try a frame at rest, or place them by hand.");
    } finally {
      this.searching = false;
      this.#changed();
    }
  }

  /** @param {boolean} region */
  #askOwn(region) {
    const store = this.#store;
    const name = h("input", {
      required: true,
      maxlength: 100,
      value: freeName(region ? "region" : "M", this.#namesInUse),
    });
    const views = Object.keys(store.layout?.views ?? { front: [] });
    const view = select(
      views.map((one) => [one, one]),
      targetOf(this.next ?? views[0]).view,
    );
    const shape = select(
      [
        ["box", "Box"],
        ["ellipse", "Ellipse"],
      ],
      this.regionShape,
    );
    const [numbered, keep] = [h("input", { type: "checkbox" }), h("input", { type: "checkbox" })];
    const choices = region
      ? [field("Shape", shape, "Either is stored as a centre, a width and a height.")]
      : [
          checkField("Go on with further numbered markers", numbered),
          checkField("Add it to the scheme, for other videos too", keep),
        ];
    queueMicrotask(() => name.select());
    return formDialog({
      title: region ? "Draw a region" : "Add your own marker",
      fields: [field("Name", name), views.length > 1 && field("View", view), choices],
      action: region ? "Draw it" : "Place it",
      submit: async () => {
        const key = keyOf({ view: view.value, marker: name.value.trim() });
        if (!name.value.trim()) throw new Error("Give it a name.");
        if (store.guidance.has(key)) throw new Error(`${store.nameOf(key)} has been placed already.`);
        if (keep.checked && !store.markerOf(key)) await this.#addToScheme(name.value.trim());
        this.regionShape = shape.value === "ellipse" ? "ellipse" : "box";
        remember("region-shape", this.regionShape);
        this.own = { key, region, numbered: numbered.checked };
        store.set({ step: "place", selected: null });
      },
    });
  }

  /** @param {string} name */
  async #addToScheme(name) {
    const store = this.#store;
    const path = `/schemes/${store.video.scheme_id}`;
    /** @type {StoredScheme} */
    const { scheme, version } = await api.get(path);
    addMarker(scheme, { name });
    await api.put(path, scheme, { query: { version } });
    await store.reloadSchemes();
  }
}
