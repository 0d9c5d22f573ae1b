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
  #timer = 0;

  /**
   * @param {import("./viewer.js").Viewer} viewer
   * @param {number[]} times of each frame, in seconds
   * @param {AbortSignal} signal
   */
  constructor(viewer, times, signal) {
    this.viewer = viewer;
    this.times = times;
    viewer.addEventListener("hold", () => this.stop());
    viewer.addEventListener("frame", () => this.#planStep());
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
    this.#run = { direction, playing, due: performance.now() };
    this.#planStep();
    this.viewer.redraw();
  }

  /** A timer, not a repaint callback: the frame that it asks for is then drawn at the very next repaint. */
  #planStep() {
    clearTimeout(this.#timer);
    if (this.#run) this.#timer = setTimeout(() => this.#advance(), this.#run.due - performance.now());
  }

  #advance() {
    const { viewer, times, loop } = this;
    const run = this.#run;
    if (!run || viewer.frame !== viewer.wanted) return;
    const again = run.playing && loop && viewer.frame >= loop.last && viewer.frame !== loop.first;
    const next = again ? loop.first : viewer.frame + run.direction;
    if (next < 0 || next >= times.length) return this.stop();
    const recorded = 1000 * ((times[next + 1] ?? times[next]) - times[next]);
    run.due = Math.max(run.due, performance.now() - CATCH_UP_MS) + (run.playing ? recorded / this.speed : HELD_KEY_MS);
    viewer.goTo(next);
  }
}
