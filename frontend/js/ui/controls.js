/** Buttons, menus and form fields. */

import { clamp } from "../core/numbers.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Attributes, Child } from "./dom.js" */

/**
 * @typedef {object} ButtonLook
 * @property {"primary" | "danger" | "quiet"} [kind]
 * @property {import("./icons.js").IconName} [icon]
 * @property {boolean} [iconOnly] the label is then the tooltip and the accessible name
 * @property {string} [title]
 * @property {boolean} [disabled]
 */

let lastId = 0;

/** An id for tying one element to another. */
export function uniqueId() {
  return `part-${++lastId}`;
}

/**
 * While an async `act` runs, further presses are ignored. If it throws, the user sees the message.
 * @param {string} label
 * @param {(() => unknown) | null} act null makes a form's submit button
 * @param {ButtonLook} [look]
 */
export function button(label, act, look = {}) {
  const element = h(
    "button",
    {
      type: act ? "button" : "submit",
      class: ["button", look.kind, look.iconOnly && "icon-only"].filter(Boolean).join(" "),
      title: look.title ?? (look.iconOnly ? label : null),
      "aria-label": look.iconOnly ? label : null,
      disabled: look.disabled,
    },
    look.icon && icon(look.icon),
    !look.iconOnly && h("span", {}, label),
  );
  if (act) element.addEventListener("click", () => whileBusy(element, act));
  return element;
}

/**
 * Runs `work` unless the element is still busy with the last time.
 * @param {Element} element
 * @param {() => unknown} work
 */
export async function whileBusy(element, work) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  try {
    await work();
  } finally {
    element.removeAttribute("aria-busy");
  }
}

/**
 * A link to a screen that looks like a button.
 * @param {string} label
 * @param {string} path
 * @param {Pick<ButtonLook, "kind" | "icon">} [look]
 */
export function linkButton(label, path, look = {}) {
  return h("a", { class: `button ${look.kind ?? ""}`, href: `#${path}` }, look.icon && icon(look.icon), label);
}

/**
 * A button that opens a small panel. Pressing a button that lies directly in the panel closes it.
 * @param {string} label
 * @param {Child[]} items quiet buttons, or a `.stack` of fields
 * @param {ButtonLook} [look]
 */
export function menu(label, items, look = { icon: "more", iconOnly: true, kind: "quiet" }) {
  const opener = button(label, () => {}, look);
  const panel = h("div", { class: "popover", popover: "auto", id: uniqueId() }, ...items);
  opener.setAttribute("popovertarget", panel.id);
  const position = () => {
    const anchor = opener.getBoundingClientRect();
    const fitsBelow = anchor.bottom + panel.offsetHeight + 8 < innerHeight;
    panel.style.top = `${Math.max(4, fitsBelow ? anchor.bottom + 4 : anchor.top - panel.offsetHeight - 4)}px`;
    panel.style.left = `${clamp(anchor.right - panel.offsetWidth, 4, innerWidth - panel.offsetWidth - 4)}px`;
  };
  // The panel has a size only once it is open, which is after this event but before the next repaint.
  panel.addEventListener("beforetoggle", () => requestAnimationFrame(position));
  panel.addEventListener(
    "click",
    (event) => event.target instanceof Element && event.target.closest(".popover > .button") && panel.hidePopover(),
    { capture: true },
  );
  return h("span", { class: "menu" }, opener, panel);
}

/**
 * A control under its label.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  control.id ||= uniqueId();
  const note = hint ? h("span", { class: "muted small", id: uniqueId() }, hint) : null;
  if (note) control.setAttribute("aria-describedby", note.id);
  return h("div", { class: "field" }, h("label", { for: control.id }, label), control, note);
}

/**
 * @param {[value: string | number, label: string][]} choices
 * @param {string | number | null} [chosen]
 * @param {Attributes} [attributes]
 */
export function select(choices, chosen, attributes = {}) {
  const options = choices.map(([value, label]) => h("option", { value, selected: `${value}` === `${chosen}` }, label));
  return h("select", attributes, options);
}

/**
 * A checkbox or radio button beside its label.
 * @param {string} label
 * @param {HTMLInputElement} input
 */
export function checkField(label, input) {
  return h("label", { class: "check" }, input, label);
}

/**
 * A form that shows what `submit` throws, and keeps what was typed.
 * @param {Child[]} fields
 * @param {Child[]} buttons
 * @param {() => unknown} submit
 */
export function form(fields, buttons, submit) {
  const problem = h("p", { class: "notice danger", role: "alert" });
  const element = h(
    "form",
    { class: "stack" },
    ...fields,
    problem,
    h("div", { class: "row dialog-buttons" }, ...buttons),
  );
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    problem.textContent = "";
    whileBusy(element, submit).catch((error) => {
      problem.textContent = error.message;
      problem.scrollIntoView({ block: "nearest" });
    });
  });
  return element;
}
