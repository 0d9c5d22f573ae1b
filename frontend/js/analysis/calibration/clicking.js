/** Clicking the known points in the picture: which is next, what a click or a drag does, and how they are drawn. */

import { api } from "../../core/api.js";
import { token } from "../../ui/dom.js";
import { circle, label, stroke } from "../../viewer/marks.js";

/** @import { Draft } from "../draft.js" */
/** @import { Calibration, Click } from "../types.js" */
/** @import { Layer, Spot, Tool } from "../../viewer/viewer.js" */
/** @import { Viewport } from "../../viewer/viewport.js" */
/** @typedef {{view: string, point: string}} Cell */

/** Sends `select` when another point is to be clicked. */
export class Clicking extends EventTarget {
  /** @type {Cell | null} the point that the next click places */
  current = null;
  /** @type {Click | null} */
  #dragged = null;
  /** Clicks are stored in the order they were made, however long each takes to snap. */
  #snapping = Promise.resolve();
  #path;

  /**
   * @param {Draft<Calibration>} draft
   * @param {string} path the calibration's
   * @param {string[]} views
   */
  constructor(draft, path, views) {
    super();
    this.draft = draft;
    this.views = views;
    this.#path = path;
    if (Object.keys(draft.value.cameras).length === 0) this.advance();
  }

  /** @param {Cell} cell */
  clickOf({ view, point }) {
    return this.draft.value.clicks.find((click) => click.view === view && click.point === point);
  }

  /** @param {string} view */
  fitOf(view) {
    return this.draft.value.views.find((fit) => fit.view === view);
  }

  /** @param {Cell | null} cell */
  select(cell) {
    this.current = cell;
    this.dispatchEvent(new Event("select"));
  }

  /** Goes on to the next point that has no click, if there is one. */
  advance() {
    const cells = this.views.flatMap((view) => this.draft.value.points.map(({ name }) => ({ view, point: name })));
    const later = cells.slice(cells.findIndex((cell) => sameCell(cell, this.current)) + 1);
    this.select(later.find((cell) => !this.clickOf(cell)) ?? null);
  }

  /** Goes to the first point without a click in the next view. */
  nextView() {
    const last = this.draft.value.points.at(-1);
    if (this.current && last) this.current = { view: this.current.view, point: last.name };
    this.advance();
  }

  remove() {
    this.draft.change({ clicks: this.draft.value.clicks.filter((click) => !sameCell(click, this.current)) });
  }

  /** Resolves once every click so far has been handed to the draft. */
  settled() {
    return this.#snapping;
  }

  /**
   * @param {Viewport} viewport
   * @param {() => void} redraw
   * @returns {Tool}
   */
  tool(viewport, redraw) {
    const under = (/** @type {Spot} */ at) => {
      const gap = (/** @type {Click} */ { x, y }) => Math.hypot((x - at.x) * viewport.aspect, y - at.y) * viewport.zoom;
      return this.draft.value.clicks.filter((click) => gap(click) <= at.reach).sort((a, b) => gap(a) - gap(b))[0];
    };
    return {
      cursor: (at) => (this.current ? "crosshair" : under(at) ? "move" : "grab"),
      tap: (at) => {
        const cell = this.current;
        if (!cell) return this.select(under(at) ?? null);
        if (this.clickOf(cell)) this.select(null);
        else this.advance();
        return this.#place(cell, at);
      },
      grab: (start) => {
        const click = under(start);
        if (!click) return null;
        const show = (/** @type {Click | null} */ dragged) => {
          this.#dragged = dragged;
          redraw();
        };
        return {
          move: ({ x, y }) => show({ ...click, x, y }),
          drop: (at) => this.#place(click, at).finally(() => show(null)),
          cancel: () => show(null),
        };
      },
    };
  }

  /** @type {Layer} */
  layer = (context, viewport, _, inLoupe) => {
    const expected = this.current && this.#expected(this.current);
    if (expected) stroke(context, circle(viewport.pictureToScreen(expected), 14), token("mark-guide"), 1.5, [4, 4]);
    for (const stored of this.draft.value.clicks) {
      const click = this.#dragged && sameCell(stored, this.#dragged) ? this.#dragged : stored;
      const [at, suspect] = [viewport.pictureToScreen(click), this.fitOf(click.view)?.suspects.includes(click.point)];
      const colour = token(suspect ? "mark-uncertain" : sameCell(click, this.current) ? "mark-guide" : "mark-tracked");
      stroke(context, circle(at, inLoupe ? 16 : 7), colour);
      const rightly = suspect && this.#expected(click);
      if (rightly) {
        const end = viewport.pictureToScreen(rightly);
        stroke(context, new Path2D(`M${at.x} ${at.y}L${end.x} ${end.y}`), colour, 1, [3, 3]);
      }
      if (!inLoupe) label(context, click.point + (suspect ? "?" : ""), { x: at.x + 10, y: at.y - 8 }, colour);
    }
  };

  /** @param {Cell} cell */
  #expected({ view, point }) {
    const { expected = {} } = this.fitOf(view) ?? {};
    return Object.hasOwn(expected, point) ? { x: expected[point][0], y: expected[point][1] } : null;
  }

  /**
   * @param {Cell} cell
   * @param {Spot} at
   */
  #place({ view, point }, at) {
    const spot = { x: at.x, y: at.y };
    // Without a connection the click is kept as it was made.
    const snapped = at.exact ? spot : api.post(`${this.#path}/snap`, spot).catch(() => spot);
    this.#snapping = this.#snapping.then(async () => {
      const { x, y } = await snapped;
      const others = this.draft.value.clicks.filter((click) => !sameCell(click, { view, point }));
      this.draft.change({ clicks: [...others, { view, point, x, y }] });
    });
    return this.#snapping;
  }
}

/**
 * @param {Cell} one
 * @param {Cell | null} other
 */
export function sameCell(one, other) {
  return one.view === other?.view && one.point === other.point;
}
