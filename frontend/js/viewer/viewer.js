/** A picture or a video's frames, with marks over it. One function draws both, so they never disagree. */

import { clamp } from "../core/numbers.js";
import { oncePerRepaint } from "../core/timing.js";
import { h, setText } from "../ui/dom.js";
import { FrameCache } from "./frames.js";
import { watchGestures } from "./gestures.js";
import { Loupe } from "./loupe.js";
import { Surface } from "./surface.js";
import { Viewport } from "./viewport.js";

/** @import { Drag, Touchpoint } from "./gestures.js" */
/** @import { PictureSize, XY } from "./viewport.js" */

/**
 * Where the user points, in picture space.
 * @typedef {object} Spot
 * @property {number} x
 * @property {number} y
 * @property {number} frame the frame that was on screen when the press began
 * @property {boolean} exact whether the user holds the key that turns snapping off
 * @property {number} reach how near, in screen pixels, a mark must be to count as pointed at
 */

/**
 * What the pointer does.
 * @typedef {object} Tool
 * @property {(at: Spot) => unknown} [tap] only taps inside the picture
 * @property {(at: Spot) => Drag<Spot> | null} [grab] null lets the drag pan
 * @property {(at: Spot) => string} [cursor] a CSS cursor; `crosshair` also brings up the loupe
 */

/**
 * Draws in screen space.
 * @typedef {(context: CanvasRenderingContext2D, viewport: Viewport, frame: number, inLoupe: boolean) => void} Layer
 */

const SLOW_FRAME_MS = 400;

/** Sends `frame` when another frame is about to be drawn, and `draw` after every drawing. */
export class Viewer extends EventTarget {
  /** The frame on screen; -1 until the first has come. */
  frame = -1;
  /** The frame asked for, which may still be on its way. */
  wanted = 0;
  /** @type {Layer[]} */
  layers = [];
  /** @type {Tool} */
  tool = {};
  /** @type {((frame: number) => XY | null) | null} gives the picture position to keep in the middle */
  follow = null;
  loupeOn = true;

  #picture = new Surface("picture");
  #marks = new Surface();
  #status = h("p", { class: "viewer-status notice small", role: "status" });
  #loupe;
  /** @type {XY | null} */
  #loupeAt = null;
  /** What the picture canvas holds, so that moving a mark does not cost a picture. */
  #painted = "";
  #wantedAt = performance.now();
  #slowTimer = 0;

  /**
   * @param {PictureSize & {frames?: number}} size
   * @param {(frame: number) => string} path the API path of a frame's image
   * @param {AbortSignal} signal
   */
  constructor(size, path, signal) {
    super();
    this.redraw = oncePerRepaint(() => this.#draw(), signal);
    this.viewport = new Viewport(size, this.redraw);
    this.frames = new FrameCache(path, size.frames ?? 1, signal);
    this.frames.changed = this.redraw;
    this.#loupe = new Loupe(size);
    const parts = [this.#picture.canvas, this.#marks.canvas, this.#loupe.element, this.#status];
    this.element = h("div", { class: "viewer", role: "group", "aria-label": "Picture" }, parts);
    this.#picture.watch(() => {
      this.#marks.measure();
      this.viewport.resize(this.#picture.width, this.#picture.height);
    }, signal);
    this.#watchPointer(signal);
    // The owner may yet ask for another frame to start with.
    queueMicrotask(() => this.goTo(this.wanted));
  }

  /** @param {number} frame */
  goTo(frame) {
    this.wanted = clamp(Math.round(frame), 0, this.frames.count - 1);
    this.#wantedAt = performance.now();
    this.frames.want(this.wanted);
    this.redraw();
    clearTimeout(this.#slowTimer);
    this.#slowTimer = setTimeout(() => this.frame === this.wanted || this.redraw(), SLOW_FRAME_MS + 20);
  }

  /** Stays on the frame on screen, and sends `hold` so that playing stops. */
  hold() {
    this.dispatchEvent(new Event("hold"));
    if (this.frame >= 0 && this.wanted !== this.frame) this.goTo(this.frame);
  }

  #draw() {
    const { frames, viewport, wanted } = this;
    if (wanted !== this.frame && frames.ready(wanted)) {
      this.frame = wanted;
      frames.take(wanted); // a listener may ask for a far frame, and this one must outlast that
      this.element.dataset.frame = String(wanted);
      this.dispatchEvent(new Event("frame"));
    }
    const slow = wanted !== this.frame && performance.now() - this.#wantedAt > SLOW_FRAME_MS;
    setText(this.#status, slow ? `Waiting for frame ${wanted}. ${frames.problem?.message ?? ""}` : "");
    if (this.frame < 0) return;

    const centre = this.follow?.(this.frame);
    if (centre) Object.assign(viewport, { centre, fitted: false });
    const image = frames.take(this.frame);
    const painting = JSON.stringify([this.frame, viewport.centre, viewport.zoom, viewport.screen, devicePixelRatio]);
    if (painting !== this.#painted) viewport.drawPicture(this.#picture.begin(), image);
    this.#painted = painting;

    const context = this.#marks.begin();
    for (const layer of this.layers) layer(context, viewport, this.frame, false);
    this.#loupe.draw(this.loupeOn ? this.#loupeAt : null, viewport, image, (loupeContext, loupeViewport) => {
      for (const layer of this.layers) layer(loupeContext, loupeViewport, this.frame, true);
    });
    this.dispatchEvent(new Event("draw"));
  }

  /** @param {XY | null} at */
  #moveLoupe(at) {
    if (at === this.#loupeAt) return;
    this.#loupeAt = at;
    this.redraw();
  }

  /** @param {AbortSignal} signal */
  #watchPointer(signal) {
    let pressedFrame = -1;
    /** @type {(at: Touchpoint, frame?: number) => Spot} */
    const spot = (at, frame = pressedFrame) => ({
      ...this.viewport.screenToPicture(at),
      frame,
      exact: at.modified,
      reach: at.finger ? 22 : 10,
    });
    const inside = (/** @type {Touchpoint} */ at) => ({ ...spot(at), ...this.viewport.intoPicture(spot(at)) });
    watchGestures(
      this.element,
      {
        press: () => {
          this.hold();
          pressedFrame = this.frame;
        },
        tap: (at) => pressedFrame >= 0 && this.viewport.inPicture(spot(at)) && this.tool.tap?.(spot(at)),
        grab: (start) => {
          const drag = pressedFrame >= 0 && this.tool.grab?.(spot(start));
          if (!drag) return null;
          return {
            move: (at) => {
              this.#moveLoupe(at);
              drag.move(inside(at));
            },
            drop: (at) => drag.drop(inside(at)),
            cancel: drag.cancel,
          };
        },
        hover: (at) => {
          const over = at && this.viewport.inPicture(spot(at));
          const cursor = (over && this.tool.cursor?.(spot(at, this.frame))) || "grab";
          this.element.style.cursor = cursor;
          this.#moveLoupe(cursor === "crosshair" ? at : null);
        },
        pan: (shift) => {
          this.follow = null;
          this.viewport.panBy(shift);
        },
        zoom: (factor, pivot) => this.viewport.zoomBy(factor, pivot),
      },
      signal,
    );
  }
}

/**
 * A viewer of a video's frames.
 * @param {PictureSize & {id: number, frames: number}} video
 * @param {AbortSignal} signal
 */
export function videoViewer(video, signal) {
  return new Viewer(video, (frame) => `/videos/${video.id}/frames/${frame}`, signal);
}
