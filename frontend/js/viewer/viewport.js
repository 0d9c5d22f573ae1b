/**
 * Zoom and pan. In *picture* space (0, 0) is the centre of the top-left stored pixel. In *screen* space it is the
 * top-left corner of the viewer, and the unit is the CSS pixel.
 */

import { clamp } from "../core/numbers.js";

/** @typedef {{x: number, y: number}} XY */
/** @typedef {{width: number, height: number, pixel_aspect?: number}} PictureSize */

const CLOSEST_ZOOM = 48;

export class Viewport {
  /** Screen pixels for each picture pixel, downwards. */
  zoom = 1;
  /** The picture position in the middle of the screen. */
  centre = { x: 0, y: 0 };
  screen = { width: 1, height: 1 };
  /** Whether the whole picture is kept in view when the screen changes size. */
  fitted = true;

  /**
   * @param {PictureSize} picture
   * @param {() => void} [changed]
   */
  constructor(picture, changed = () => {}) {
    this.picture = picture;
    this.aspect = picture.pixel_aspect ?? 1;
    this.changed = changed;
  }

  get fitZoom() {
    const { screen, picture } = this;
    return Math.min(screen.width / (picture.width * this.aspect), screen.height / picture.height);
  }

  /** @param {XY} point */
  pictureToScreen({ x, y }) {
    return {
      x: (x - this.centre.x) * this.zoom * this.aspect + this.screen.width / 2,
      y: (y - this.centre.y) * this.zoom + this.screen.height / 2,
    };
  }

  /** @param {XY} point */
  screenToPicture({ x, y }) {
    return {
      x: (x - this.screen.width / 2) / (this.zoom * this.aspect) + this.centre.x,
      y: (y - this.screen.height / 2) / this.zoom + this.centre.y,
    };
  }

  /**
   * The nearest position that lies in the picture.
   * @param {XY} point
   */
  intoPicture({ x, y }) {
    return { x: clamp(x, -0.5, this.picture.width - 0.5), y: clamp(y, -0.5, this.picture.height - 0.5) };
  }

  /** @param {XY} point */
  inPicture(point) {
    const nearest = this.intoPicture(point);
    return nearest.x === point.x && nearest.y === point.y;
  }

  /** @param {XY} point a picture position */
  onScreen(point) {
    const { x, y } = this.pictureToScreen(point);
    return x >= 0 && y >= 0 && x <= this.screen.width && y <= this.screen.height;
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    if (width === 0 || height === 0) return;
    this.screen = { width, height };
    if (this.fitted) this.fit();
    else this.changed();
  }

  fit() {
    this.lookAt({ x: (this.picture.width - 1) / 2, y: (this.picture.height - 1) / 2 }, this.fitZoom);
    this.fitted = true;
  }

  /**
   * @param {XY} centre a picture position
   * @param {number} [zoom]
   */
  lookAt(centre, zoom = this.zoom) {
    this.centre = this.intoPicture(centre);
    this.zoom = zoom;
    this.fitted = false;
    this.changed();
  }

  /**
   * @param {number} factor
   * @param {XY} [pivot] the screen position that stays where it is
   */
  zoomBy(factor, pivot = { x: this.screen.width / 2, y: this.screen.height / 2 }) {
    const zoom = clamp(this.zoom * factor, Math.min(this.fitZoom, this.zoom), CLOSEST_ZOOM);
    if (factor < 1 && zoom <= this.fitZoom) return this.fit();
    const fixed = this.screenToPicture(pivot);
    const share = this.zoom / zoom;
    this.lookAt(
      { x: fixed.x + (this.centre.x - fixed.x) * share, y: fixed.y + (this.centre.y - fixed.y) * share },
      zoom,
    );
  }

  /** @param {XY} shift how far the picture moves on the screen */
  panBy({ x, y }) {
    this.lookAt({ x: this.centre.x - x / (this.zoom * this.aspect), y: this.centre.y - y / this.zoom });
  }

  /**
   * @param {CanvasRenderingContext2D} context in screen space
   * @param {CanvasImageSource} image the whole picture
   */
  drawPicture(context, image) {
    const { x, y } = this.pictureToScreen({ x: -0.5, y: -0.5 });
    context.drawImage(image, x, y, this.picture.width * this.zoom * this.aspect, this.picture.height * this.zoom);
  }
}
