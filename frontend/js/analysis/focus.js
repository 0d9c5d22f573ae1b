/** Redrawing a part of the screen under the keyboard. */

import { fill } from "../ui/dom.js";

/**
 * As `fill`, but the control in the same place keeps the focus, and the parent its scroll position.
 * @param {HTMLElement} parent
 * @param {import("../ui/dom.js").Child[]} children
 */
export function refillKeepingFocus(parent, ...children) {
  const controls = () => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll("button, select, input")]);
  const [focused, { scrollTop }] = [controls().findIndex((control) => control === document.activeElement), parent];
  fill(parent, ...children);
  controls()[focused]?.focus({ preventScroll: true });
  parent.scrollTop = scrollTop;
}
