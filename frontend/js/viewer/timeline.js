/** Rows over a shared axis of frames, with a ruler, a playhead and a selected range. The owner paints the rows. */

import { clamp, roundStep } from "../core/numbers.js";
import { oncePerRepaint } from "../core/timing.js";
import { button } from "../ui/controls.js";
import { h, refillOnChange, token } from "../ui/dom.js";
import { Surface } from "./surface.js";

/** @typedef {{first: number, last: number}} Range both ends included */

/**
 * A row's room. Frame n fills the width from `x(n)` to `x(n + 1)`.
 * @typedef {Range & {x: (frame: number) => number, height: number}} Lane
 */

/**
 * @typedef {object} Row
 * @property {string} id
 * @property {string} label
 * @property {(context: CanvasRenderingContext2D, lane: Lane) => void} paint y runs from 0 to the lane's height
 * @property {Handle[]} [handles] frames that the user may drag
 */

/** @typedef {{frame: number, move: (frame: number) => void, drop: (frame: number) => unknown}} Handle */

/**
 * @typedef {object} TimelineOptions
 * @property {number[]} times of each frame, in seconds
 * @property {AbortSignal} signal
 * @property {(frame: number) => void} onSeek
 * @property {(id: string) => void} [onRow] a row was pressed
 * @property {(range: Range | null) => void} [onRange] a range was dragged out; without it, dragging seeks
 * @property {Row["paint"]} [paintRuler] paints behind the ruler's ticks
 * @property {number} [rowHeight]
 */

const FEWEST_FRAMES_SHOWN = 20;
const DRAG_SLOP = 5;

/** Sends `window` when other frames come into view. */
export class Timeline extends EventTarget {
  /** @type {Row[]} */
  #rows = [];
  /** @type {string | null} */
  #selected = null;
  /** @type {Range | null} */
  #range = null;
  #frame = 0;
  #ruler = new Surface();
  #lanes = new Surface();
  #labels = h("div");
  #playheads = [h("div", { class: "playhead" }), h("div", { class: "playhead" })];
  #options;
  #rowHeight;
  #slider;
  #showLabels;

  /** @param {TimelineOptions} options */
  constructor(options) {
    super();
    const { times, signal, rowHeight = 18 } = options;
    this.#options = options;
    this.#rowHeight = rowHeight;
    /** The frames in view. */
    this.window = { first: 0, last: times.length - 1 };
    this.redraw = oncePerRepaint(() => this.#draw(), signal);
    this.#showLabels = refillOnChange(this.#labels, (/** @type {[string, string, boolean][]} */ rows) =>
      rows.map(([id, label, selected]) => {
        const attributes = { class: `timeline-label clip ${selected ? "selected" : ""}`, title: label };
        return h("span", { ...attributes, onclick: () => options.onRow?.(id) }, label);
      }),
    );

    const slider = { role: "slider", "aria-label": "Position in the video", "aria-valuemax": times.length - 1 };
    const attributes = { class: "timeline-ruler", tabindex: 0, "aria-valuemin": 0, "aria-valuenow": 0, ...slider };
    this.#slider = h("div", attributes, this.#ruler.canvas, this.#playheads[0]);
    const lanes = h("div", { class: "timeline-lanes" }, this.#lanes.canvas, this.#playheads[1]);
    const zoomButtons = [
      button("Show more of the timeline", () => this.zoomBy(0.5), { icon: "minus", iconOnly: true, kind: "quiet" }),
      button("Stretch the timeline", () => this.zoomBy(2), { icon: "add", iconOnly: true, kind: "quiet" }),
    ];
    /** The rows, without the ruler. */
    this.body = h(
      "div",
      { class: "timeline-body", tabindex: 0, role: "group", "aria-label": "Timeline" },
      this.#labels,
      lanes,
    );
    const head = h("div", { class: "timeline-head" }, h("div", { class: "control-group" }, zoomButtons), this.#slider);
    this.element = h("div", { class: "timeline" }, head, this.body);
    this.element.style.setProperty("--row-height", `${rowHeight}px`);

    this.#ruler.watch(this.redraw, signal);
    this.#lanes.watch(this.redraw, signal);
    const resizing = new ResizeObserver(() => this.#scrollToSelected());
    resizing.observe(this.body);
    signal.addEventListener("abort", () => resizing.disconnect());
    this.scrubOn(this.#slider);
    this.#watchLanes(lanes);
    this.element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /**
   * @param {Row[]} rows
   * @param {string | null} [selected] the id of the row to mark and scroll to
   */
  setRows(rows, selected = null) {
    this.#rows = rows;
    this.#showLabels(rows.map(({ id, label }) => [id, label, id === selected]));
    const changed = selected !== this.#selected;
    this.#selected = selected;
    if (changed) this.#scrollToSelected();
    this.redraw();
  }

  #scrollToSelected() {
    const top = this.#rows.findIndex(({ id }) => id === this.#selected) * this.#rowHeight;
    if (top >= 0) this.body.scrollTop = clamp(this.body.scrollTop, top + this.#rowHeight - this.body.clientHeight, top);
  }

  /** @param {Range | null} range */
  setRange(range) {
    this.#range = range;
    this.redraw();
  }

  /** @param {number} frame */
  setFrame(frame) {
    this.#frame = frame;
    this.#slider.ariaValueNow = String(frame);
    const { first, last } = this.window;
    if (frame < first || frame > last) this.#setWindow(frame - (last - first) / 2, last - first + 1);
    this.#placePlayheads();
  }

  /**
   * @param {number} factor
   * @param {number} [pivot] the frame that stays where it is
   */
  zoomBy(factor, pivot = this.#frame) {
    const { first, last } = this.window;
    const total = this.#options.times.length;
    const length = clamp(Math.round((last - first + 1) / factor), Math.min(FEWEST_FRAMES_SHOWN, total), total);
    this.#setWindow(pivot - ((pivot - first) * length) / (last - first + 1), length);
  }

  /**
   * The frames in view, over the ruler's width.
   * @param {number} height
   * @returns {Lane}
   */
  lane(height) {
    const { first, last } = this.window;
    const step = this.#ruler.width / (last - first + 1);
    return { first, last, height, x: (frame) => (frame - first) * step };
  }

  /**
   * Lets the user seek by dragging over an element that lines up with the ruler.
   * @param {HTMLElement} element
   */
  scrubOn(element) {
    const seek = (/** @type {PointerEvent} */ event) => this.#options.onSeek(this.#frameAt(event));
    element.addEventListener("pointerdown", (event) => {
      seek(event);
      followPointer(element, event, seek);
    });
  }

  /**
   * @param {number} start
   * @param {number} length
   */
  #setWindow(start, length) {
    const first = clamp(Math.round(start), 0, this.#options.times.length - length);
    this.window = { first, last: first + length - 1 };
    this.redraw();
    this.dispatchEvent(new Event("window"));
  }

  /** @param {MouseEvent} event */
  #frameAt(event) {
    const { left, width } = this.#slider.getBoundingClientRect();
    const { first, last } = this.window;
    return clamp(first + Math.floor(((event.clientX - left) / width) * (last - first + 1)), first, last);
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const { first, last } = this.window;
    const sideways = event.shiftKey ? event.deltaY || event.deltaX : event.deltaX;
    if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
      this.#setWindow(first + (sideways / this.#ruler.width) * (last - first), last - first + 1);
    } else if (event.ctrlKey || !this.body.contains(/** @type {Node} */ (event.target))) {
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, this.#frameAt(event));
    } else return;
    event.preventDefault();
  }

  /** @param {HTMLElement} lanes */
  #watchLanes(lanes) {
    const { onSeek, onRow, onRange } = this.#options;
    const under = (/** @type {PointerEvent} */ event) => {
      const { left, top } = lanes.getBoundingClientRect();
      const row = this.#rows.at(Math.floor((event.clientY - top) / this.#rowHeight));
      const gap = (/** @type {Handle} */ { frame }) => Math.abs(this.lane(0).x(frame + 0.5) + left - event.clientX);
      const reach = event.pointerType === "touch" ? 16 : 6;
      return { row, handle: row?.handles?.filter((one) => gap(one) <= reach).sort((a, b) => gap(a) - gap(b))[0] };
    };
    lanes.addEventListener("pointermove", (event) => {
      if (!event.buttons) lanes.style.cursor = under(event).handle ? "ew-resize" : "";
    });
    lanes.addEventListener("pointerdown", (start) => {
      const { row, handle } = under(start);
      const anchor = this.#frameAt(start);
      let dragged = false;
      const move = (/** @type {PointerEvent} */ event) => {
        dragged ||= Math.abs(event.clientX - start.clientX) > DRAG_SLOP;
        if (!dragged) return;
        const frame = this.#frameAt(event);
        if (handle) handle.move(frame);
        else onRange?.({ first: Math.min(anchor, frame), last: Math.max(anchor, frame) });
        onSeek(frame);
        this.redraw();
      };
      followPointer(lanes, start, move, (event) => {
        if (handle && dragged) return handle.drop(this.#frameAt(event));
        if (row) onRow?.(row.id);
        if (dragged) return;
        onRange?.(null);
        onSeek(anchor);
      });
    });
  }

  #placePlayheads() {
    const x = this.lane(0).x(this.#frame + 0.5);
    for (const playhead of this.#playheads) playhead.style.transform = `translateX(${x.toFixed(1)}px)`;
  }

  #draw() {
    this.#placePlayheads();
    this.#drawRuler();
    const context = this.#lanes.begin();
    const lane = this.lane(this.#rowHeight);
    this.#rows.forEach((row, index) => {
      context.save();
      context.translate(0, index * lane.height);
      context.fillStyle = token("accent-wash");
      if (row.id === this.#selected) context.fillRect(0, 0, this.#lanes.width, lane.height);
      row.paint(context, lane);
      context.restore();
    });
    this.#drawRange(context, this.#lanes.height);
  }

  #drawRuler() {
    const context = this.#ruler.begin();
    const { width, height } = this.#ruler;
    const { times } = this.#options;
    const { first, last, x } = this.lane(height);
    this.#options.paintRuler?.(context, this.lane(height));
    this.#drawRange(context, height);
    if (first === last || width === 0) return;
    const step = roundStep(((times[last] - times[first]) * 80) / width || 1);
    context.font = `11px ${token("font")}`;
    context.fillStyle = token("ink-soft");
    let tick = Math.ceil(times[first] / step);
    for (let frame = first; frame <= last; frame++) {
      if (times[frame] < tick * step - 1e-6) continue;
      tick = Math.floor(times[frame] / step + 1e-6);
      const framesPast = (times[frame] - tick * step) / (times[frame] - times[frame - 1]) || 0;
      const at = x(frame + 0.5 - framesPast);
      context.fillRect(Math.round(at), height - 7, 1, 7);
      if (at + 30 < width) context.fillText(`${Number((tick * step).toFixed(4))} s`, at + 3, height - 11);
      tick++;
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} height
   */
  #drawRange(context, height) {
    if (!this.#range) return;
    const { x } = this.lane(height);
    const [left, right] = [x(this.#range.first), x(this.#range.last + 1)];
    context.fillStyle = token("accent");
    context.fillRect(left, 0, 1, height);
    context.fillRect(right - 1, 0, 1, height);
    context.globalAlpha = 0.14;
    context.fillRect(left, 0, right - left, height);
    context.globalAlpha = 1;
  }
}

/**
 * Follows a pointer from its press until it is lifted or the browser takes it for scrolling.
 * @param {HTMLElement} element
 * @param {PointerEvent} press
 * @param {(event: PointerEvent) => void} move
 * @param {(event: PointerEvent) => unknown} [lift]
 */
function followPointer(element, press, move, lift = () => {}) {
  const over = new AbortController();
  element.setPointerCapture(press.pointerId);
  element.addEventListener("pointermove", move, { signal: over.signal });
  element.addEventListener("pointerup", lift, { signal: over.signal });
  element.addEventListener("lostpointercapture", () => over.abort(), { signal: over.signal });
}
