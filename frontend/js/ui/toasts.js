/** Short messages that float over the screen. */

import { button } from "./controls.js";
import { h } from "./dom.js";

/**
 * Says that something happened. It replaces the last such message and goes by itself.
 * @param {string} message
 * @param {{label: string, run: () => unknown}} [offer] a button beside it, for which it stays longer
 */
export function toast(message, offer) {
  document.querySelector(".toast:not(.danger)")?.remove();
  const element = h("div", { class: "toast row" }, message);
  if (offer) {
    element.append(button(offer.label, () => (element.remove(), offer.run())));
    window.addEventListener("hashchange", () => element.remove(), { once: true }); // the offer is that screen's
  }
  toastArea().append(element);
  setTimeout(() => element.remove(), (offer ? 8000 : 2500) + 45 * message.length);
}

/**
 * Says that something failed. It stays long enough to be read twice.
 * @param {string} message
 */
export function toastError(message) {
  if ([...document.querySelectorAll(".toast.danger")].some((other) => other.textContent === message)) return;
  const close = button("Dismiss", () => element.remove(), { icon: "close", iconOnly: true, kind: "quiet" });
  const element = h("div", { class: "toast row danger", role: "alert" }, message, close);
  toastArea().append(element);
  setTimeout(() => element.remove(), 15_000);
}

/** Screen readers announce only what is added to a region that is there already, so the shell makes it early. */
export function toastArea() {
  const area = document.querySelector(".toasts");
  return area ?? document.body.appendChild(h("div", { class: "toasts stack", role: "status" }));
}
