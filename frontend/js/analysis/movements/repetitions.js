/** The operator's changes to a video's movements, and which one is selected. */

import { clamp } from "../../core/numbers.js";

/** @import { Scheme } from "../../core/records.js" */
/** @import { Draft } from "../draft.js" */
/** @import { Repetition, Repetitions } from "../types.js" */
/** @typedef {"rest" | "peak" | "end"} Moment */

/** @type {Moment[]} */
export const MOMENTS = ["rest", "peak", "end"];

/** Sends `change` when a movement, or the selection, is another. */
export class RepetitionEditor extends EventTarget {
  /** An index into `all`, or -1. */
  selected = -1;
  /** @type {Repetition | null} the selected one, while a handle is being dragged */
  #preview = null;
  #lastFrame;

  /**
   * @param {Draft<Repetitions>} draft
   * @param {Scheme} scheme
   * @param {number} frames
   */
  constructor(draft, scheme, frames) {
    super();
    this.draft = draft;
    this.scheme = scheme;
    this.#lastFrame = frames - 1;
    draft.addEventListener("change", () => this.select(Math.min(this.selected, this.all.length - 1)));
  }

  get all() {
    return this.draft.value.movements.map((one, index) => (index === this.selected && this.#preview) || one);
  }

  /** @returns {Repetition | undefined} */
  get current() {
    return this.all[this.selected];
  }

  /** @param {Repetition} movement */
  nameOf({ kind }) {
    return this.scheme.movements.find(({ id }) => id === kind)?.name ?? kind ?? "Unnamed";
  }

  /** @param {number} index */
  select(index) {
    this.selected = index;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {number} frame */
  indexAt(frame) {
    return this.all.findIndex(({ rest, end }) => rest <= frame && frame <= end);
  }

  /**
   * Names one movement, and those that look like it and are unnamed or share its old name.
   * @param {number} index
   * @param {string | null} kind
   * @returns {{others: number, onlyThis: () => void}} how many others got the name, and a way to take that back
   */
  name(index, kind) {
    const { groups } = this.draft.value;
    const old = this.all[index].kind;
    const alike = this.all.map(
      (one, n) => kind !== null && n !== index && [null, old].includes(one.kind) && groups[n] === groups[index],
    );
    const others = this.all.filter((_, n) => alike[n]);
    this.draft.change({
      movements: this.all.map((one, n) => (n === index || alike[n] ? { ...one, kind, best: false } : one)),
    });
    const asBefore = (/** @type {Repetition} */ one) => {
      const before = one.kind === kind && others.find(({ peak }) => peak === one.peak);
      return before ? { ...one, kind: before.kind, best: before.best } : one;
    };
    return { others: others.length, onlyThis: () => this.draft.change({ movements: this.all.map(asBefore) }) };
  }

  /** @param {(string | null)[]} kinds one for each movement; those that have a name keep it */
  nameAll(kinds) {
    this.draft.change({ movements: this.all.map((one, n) => ({ ...one, kind: one.kind ?? kinds[n] ?? null })) });
  }

  /** @param {number} index */
  toggleBest(index) {
    const { kind, best } = this.all[index];
    this.draft.change({
      movements: this.all.map((one, n) => (one.kind === kind ? { ...one, best: n === index && !best } : one)),
    });
  }

  /**
   * Shows a moment in another frame, as far as the order of rest, peak and end allows, without saving it.
   * @param {number} index
   * @param {Moment} moment
   * @param {number} frame
   */
  preview(index, moment, frame) {
    const movement = this.draft.value.movements[index];
    const { rest, peak, end } = movement;
    const [low, high] = { rest: [0, peak - 1], peak: [rest + 1, end], end: [peak, this.#lastFrame] }[moment];
    this.#preview = { ...movement, [moment]: clamp(frame, low, high) };
    this.select(index);
  }

  /** @type {RepetitionEditor["preview"]} */
  move(index, moment, frame) {
    this.preview(index, moment, frame);
    const [movements, moved] = [this.all, this.#preview];
    this.#preview = null;
    this.#rearrange(movements, moved);
  }

  /**
   * Adds a movement that peaks in a frame.
   * @param {number} frame
   * @param {number} reach frames before and after it
   */
  add(frame, reach) {
    const peak = clamp(frame, 1, this.#lastFrame);
    const added = {
      rest: Math.max(0, peak - reach),
      peak,
      end: Math.min(this.#lastFrame, peak + reach),
      kind: null,
      best: false,
    };
    this.#rearrange([...this.all, added], added);
  }

  /** @param {number} index */
  remove(index) {
    this.#rearrange(
      this.all.filter((_, n) => n !== index),
      null,
    );
  }

  /**
   * Keeps the server's order. Until it answers, no two movements count as alike.
   * @param {Repetition[]} movements
   * @param {Repetition | null} selected
   */
  #rearrange(movements, selected) {
    movements.sort((a, b) => a.rest - b.rest || a.peak - b.peak);
    this.selected = selected ? movements.indexOf(selected) : -1;
    this.draft.change({ movements, groups: movements.map((_, index) => index) });
  }
}
