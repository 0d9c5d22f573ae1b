/** A magnifier that follows the pointer. */

import { h } from "../ui/dom.js";
import { stroke } from "./marks.js";
import { Surface } from "./surface.js";
import { Viewport } from "./viewport.js";

/** @import { PictureSize, XY } from "./viewport.js" */

const MAGNIFICATION = 4;
/** The gap to the pointer, which must clear a finger. */
const GAP = 28;

export class Loupe {
  #picture = new Surface("picture");
  #marks = new Surface();
  element = h("div", { class: "loupe", hidden: true }, this.#picture.canvas, this.#marks.canvas);

  /** @param {PictureSize} size */
  constructor(size) {
    this.viewport = new Viewport(size);
  }

  /**
   * @param {XY | null} pointer in screen space; null hides the loupe
   * @param {Viewport} main
   * @param {CanvasImageSource} image
   * @param {(context: CanvasRenderingContext2D, viewport: Viewport) => void} drawMarks
   */
  draw(pointer, main, image, drawMarks) {
    this.element.hidden = !pointer;
    if (!pointer) return;
    if (!this.#picture.width) [this.#picture, this.#marks].forEach((surface) => surface.measure());
    const side = this.#picture.width;
    const left = pointer.x + GAP + side > main.screen.width ? pointer.x - GAP - side : pointer.x + GAP;
    const top = pointer.y - GAP - side < 0 ? pointer.y + GAP : pointer.y - GAP - side;
    this.element.style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px)`;

    this.viewport.resize(side, side);
    const zoom = Math.max(Math.min(main.zoom * MAGNIFICATION, 8), main.zoom * 1.5);
    this.viewport.lookAt(main.screenToPicture(pointer), zoom);
    this.viewport.drawPicture(this.#picture.begin(), image);

    const context = this.#marks.begin();
    drawMarks(context, this.viewport);
    const middle = side / 2;
    const cross = `M${middle} ${middle - 16}v11m0 10v11M${middle - 16} ${middle}h11m10 0h11`;
    stroke(context, new Path2D(cross), "#fff", 1);
  }
}
