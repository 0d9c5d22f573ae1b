/** Moves a viewer through the frames. It waits for a frame that is late, and never skips one. */

/** How fast a held key steps. Keyboards repeat at anything from 10 to 30 a second, so the page keeps its own time. */
const HELD_KEY_MS = 1000 / 33;
/** A delay up to this long is made up for afterwards; a longer one is not, or the picture would race. */
const CATCH_UP_MS = 100;

export class Player {
  /** A multiple of the recorded speed. */
  speed = 1;
  /** @type {{first: number, last: number} | null} frames to play over and over */
  loop = null;
  /** @type {{direction: number, playing: boolean, due: number} | null} */
  #run = null;

  /**
   * @param {import("./viewer.js").Viewer} viewer
   * @param {number[]} times of each frame, in seconds
   * @param {AbortSignal} signal
   */
  constructor(viewer, times, signal) {
    this.viewer = viewer;
    this.times = times;
    viewer.addEventListener("hold", () => this.stop());
    signal.addEventListener("abort", () => this.stop());
  }

  get playing() {
    return this.#run?.playing ?? false;
  }

  get moving() {
    return this.#run !== null;
  }

  /** @param {number} frame */
  seek(frame) {
    this.stop();
    this.viewer.goTo(frame);
  }

  /** @param {number} frames */
  step(frames) {
    this.seek(this.viewer.wanted + frames);
  }

  toggle() {
    if (this.playing) return this.viewer.hold();
    const { first, last } = this.loop ?? { first: 0, last: this.times.length - 1 };
    if (this.viewer.wanted < first || this.viewer.wanted >= last) this.viewer.goTo(first);
    this.#start(1, true);
  }

  /**
   * Steps on until stopped, as for a held key.
   * @param {number} direction 1 or -1
   */
  wind(direction) {
    if (this.#run?.direction !== direction || this.playing) this.#start(direction, false);
  }

  stop() {
    if (this.#run) this.viewer.redraw();
    this.#run = null;
  }

  /**
   * @param {number} direction
   * @param {boolean} playing
   */
  #start(direction, playing) {
    const { viewer, times } = this;
    const run = { direction, playing, due: performance.now() };
    this.#run = run;
    const tick = () => {
      if (this.#run !== run) return;
      const now = performance.now();
      if (viewer.frame === viewer.wanted && now >= run.due) {
        const next =
          playing && this.loop && viewer.frame >= this.loop.last ? this.loop.first : viewer.frame + direction;
        if (next < 0 || next >= times.length) return this.stop();
        const recorded = 1000 * ((times[next + 1] ?? times[next]) - times[next]);
        run.due = Math.max(run.due, now - CATCH_UP_MS) + (playing ? recorded / this.speed : HELD_KEY_MS);
        viewer.goTo(next);
      }
      // A timer, not a repaint callback: the frame asked for here is then drawn at the very next repaint.
      setTimeout(tick, 4);
    };
    tick();
  }
}
