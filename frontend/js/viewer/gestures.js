/** Turns mouse, pen and finger input into taps, drags, pans and zooms. Positions are in screen space. */

/** @import { XY } from "./viewport.js" */

/**
 * @typedef {object} Touchpoint
 * @property {number} x
 * @property {number} y
 * @property {boolean} finger
 * @property {boolean} modified whether Shift or Alt is held
 */

/**
 * @template Position
 * @typedef {object} Drag
 * @property {(at: Position) => void} move
 * @property {(at: Position) => unknown} drop
 * @property {() => void} cancel
 */

/**
 * @typedef {object} GestureHandlers
 * @property {() => void} press comes first, whatever follows
 * @property {(at: Touchpoint) => unknown} tap
 * @property {(at: Touchpoint) => Drag<Touchpoint> | null} grab null lets the drag pan
 * @property {(at: Touchpoint | null) => void} hover
 * @property {(shift: XY) => void} pan
 * @property {(factor: number, pivot: XY) => void} zoom
 */

/** How far a press may wander, in CSS pixels, and still be a tap. */
const SLOP = { mouse: 3, pen: 5, touch: 9 };

/**
 * @param {HTMLElement} element
 * @param {GestureHandlers} on
 * @param {AbortSignal} signal
 */
export function watchGestures(element, on, signal) {
  /** @type {Map<number, Touchpoint>} the pointers that are down */
  const down = new Map();
  /** @type {Touchpoint | null} where a press began that may yet be a tap */
  let undecided = null;
  /** @type {Drag<Touchpoint> | null} */
  let drag = null;

  /** @param {MouseEvent} event */
  function locate(event) {
    const box = element.getBoundingClientRect();
    const finger = event instanceof PointerEvent && event.pointerType === "touch";
    return {
      x: event.clientX - box.left,
      y: event.clientY - box.top,
      finger,
      modified: event.shiftKey || event.altKey,
    };
  }

  function abandon() {
    drag?.cancel();
    drag = undecided = null;
    on.hover(null);
  }

  /** @param {PointerEvent} event */
  function press(event) {
    const at = locate(event);
    // The hand that holds a pen rests on the glass.
    if ([...down.values()].some((other) => other.finger !== at.finger)) {
      if (at.finger) return;
      down.clear();
    }
    element.setPointerCapture(event.pointerId);
    down.set(event.pointerId, at);
    on.press();
    if (down.size > 1) abandon();
    else undecided = event.button === 0 ? at : null;
  }

  /** @param {PointerEvent} event */
  function move(event) {
    const at = locate(event);
    const before = down.get(event.pointerId);
    if (!before) return down.size === 0 ? on.hover(at) : undefined;
    if (undecided) {
      const slop = SLOP[/** @type {keyof typeof SLOP} */ (event.pointerType)] ?? SLOP.mouse;
      if (distance(at, undecided) <= slop) return;
      drag = on.grab(undecided);
      undecided = null;
    }
    down.set(event.pointerId, at);
    if (drag) return drag.move(at);
    on.hover(null);
    const other = [...down.values()].find((pointer) => pointer !== at);
    on.pan({ x: (at.x - before.x) / down.size, y: (at.y - before.y) / down.size });
    if (other && distance(before, other) > 0) {
      on.zoom(distance(at, other) / distance(before, other), { x: (at.x + other.x) / 2, y: (at.y + other.y) / 2 });
    }
  }

  /** @param {PointerEvent} event */
  function lift(event) {
    if (!down.delete(event.pointerId)) return;
    const at = locate(event);
    if (drag) drag.drop(at);
    else if (undecided) on.tap(undecided);
    drag = undecided = null;
    on.hover(at.finger ? null : at);
  }

  /** @param {WheelEvent} event */
  function wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A touchpad's pinch arrives as small steps with Ctrl held.
    const rate = event.ctrlKey && Math.abs(pixels) < 50 ? 0.01 : 0.002;
    on.zoom(Math.exp(-pixels * rate), locate(event));
  }

  element.addEventListener("pointerdown", press, { signal });
  element.addEventListener("pointermove", move, { signal });
  element.addEventListener("pointerup", lift, { signal });
  element.addEventListener("pointercancel", (event) => down.delete(event.pointerId) && abandon(), { signal });
  element.addEventListener("pointerleave", () => on.hover(null), { signal });
  element.addEventListener("wheel", wheel, { signal, passive: false });
  element.addEventListener("contextmenu", (event) => event.preventDefault(), { signal });
  window.addEventListener("keydown", (event) => event.key === "Escape" && drag && abandon(), { signal });
}

/**
 * @param {XY} one
 * @param {XY} other
 */
export function distance(one, other) {
  return Math.hypot(one.x - other.x, one.y - other.y);
}
