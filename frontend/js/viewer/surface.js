/** A canvas that fills its parent, is drawn on in CSS pixels, and is sharp on any screen. */

import { h } from "../ui/dom.js";

/** Browsers refuse canvases with a longer side. */
const LONGEST_SIDE = 16384;

export class Surface {
  /** @param {string} [className] `picture` applies the user's brightness and contrast */
  constructor(className = "") {
    this.canvas = h("canvas", { class: `surface ${className}`, "aria-hidden": true });
    this.context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.width = 0;
    this.height = 0;
  }

  /**
   * Calls back when the size or the screen's density changes.
   * @param {() => void} changed
   * @param {AbortSignal} signal
   */
  watch(changed, signal) {
    const observer = new ResizeObserver(() => {
      this.measure();
      changed();
    });
    observer.observe(this.canvas);
    signal.addEventListener("abort", () => observer.disconnect());
    const watchDensity = () => {
      const density = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      density.addEventListener("change", changed, { once: true, signal });
      density.addEventListener("change", watchDensity, { once: true, signal });
    };
    watchDensity();
  }

  measure() {
    ({ width: this.width, height: this.height } = this.canvas.getBoundingClientRect());
  }

  /** Wipes the canvas and returns its context, scaled to CSS pixels. */
  begin() {
    const { canvas, context } = this;
    const [across, down] = [this.width, this.height].map((side) =>
      Math.min(LONGEST_SIDE, Math.max(1, Math.round(side * devicePixelRatio))),
    );
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    context.resetTransform();
    context.clearRect(0, 0, across, down);
    context.scale(across / (this.width || 1), down / (this.height || 1));
    return context;
  }
}
