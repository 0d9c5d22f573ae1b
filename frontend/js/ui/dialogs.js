/** Modal dialogs. */

import { button, form, uniqueId } from "./controls.js";
import { h } from "./dom.js";

/** @import { Child } from "./dom.js" */

/**
 * Opens a dialog, which is removed when it closes.
 * @param {string} title
 * @param {Child[]} content
 * @param {{wide?: boolean}} [options]
 */
export function openDialog(title, content, { wide = false } = {}) {
  const heading = h("h2", { class: "grow", id: uniqueId() }, title);
  const close = button("Close", () => dialog.close(), { icon: "close", iconOnly: true, kind: "quiet" });
  const body = h("div", { class: "stack" }, h("div", { class: "row" }, heading, close), ...content);
  const dialog = h("dialog", { class: wide ? "wide" : null, "aria-labelledby": heading.id }, body);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement | null} */
  const first = dialog.querySelector("input, select, textarea, [type=submit]:not(.danger)");
  first?.focus();
  return dialog;
}

/**
 * Asks for some values. The dialog stays open, with the message, for as long as `submit` throws.
 * @template Result
 * @param {object} options
 * @param {string} options.title
 * @param {Child[]} options.fields
 * @param {string} options.action the label of the button that submits
 * @param {() => Result | Promise<Result>} options.submit
 * @param {string} [options.cancel] the label of the button that does not
 * @param {boolean} [options.danger]
 * @param {boolean} [options.wide]
 * @returns {Promise<Result | undefined>} what `submit` returned, or undefined if the user cancelled
 */
export function formDialog({ title, fields, action, submit, cancel = "Cancel", danger = false, wide = false }) {
  return new Promise((resolve) => {
    const buttons = [
      button(cancel, () => dialog.close()),
      button(action, null, { kind: danger ? "danger" : "primary" }),
    ];
    const content = form(fields, buttons, async () => {
      resolve(await submit());
      dialog.close();
    });
    const dialog = openDialog(title, [content], { wide });
    dialog.addEventListener("close", () => resolve(undefined));
  });
}

/**
 * @param {{title: string, message: string, action: string, cancel?: string, danger?: boolean}} options
 * @returns {Promise<boolean>} whether the user agreed
 */
export async function confirmDialog({ message, ...options }) {
  return (await formDialog({ ...options, fields: [h("p", {}, message)], submit: () => true })) ?? false;
}
