/** An action is defined once, and gives a key, a button and a line of the help sheet. */

import { button } from "./controls.js";
import { openDialog } from "./dialogs.js";
import { h } from "./dom.js";

/**
 * @typedef {object} Action
 * @property {string} label
 * @property {string} group its heading in the help sheet
 * @property {string[]} keys such as `N`, `Shift+ArrowLeft` or `Ctrl+Z`; Ctrl is also a Mac's Command
 * @property {(event?: KeyboardEvent) => unknown} run
 * @property {() => void} [release] runs when the key comes up again
 * @property {boolean} [repeats] whether it runs again while the key is held
 * @property {() => boolean} [enabled]
 * @property {() => boolean} [pressed] makes its button a toggle
 * @property {import("./icons.js").IconName} [icon]
 * @property {boolean} [unlisted] left out of the help sheet, where a tip covers it
 */

/** @typedef {{group: string, label: string, keys: string[]}} Tip */

/** @type {Record<string, string>} */
const KEY_SIGNS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };

/** @param {string} key */
export function keyLabel(key) {
  return key.replace(/Arrow\w+|Escape/, (name) => KEY_SIGNS[name]);
}

/** @param {KeyboardEvent} event */
function keyName(event) {
  // A keyboard in another script still has the Latin letters' positions.
  const foreign = /^[^ -~]$/.test(event.key) && /^Key/.test(event.code);
  const key = foreign ? event.code.slice(3) : event.key === " " ? "Space" : event.key;
  const isSign = /^[^a-z]$/i.test(key);
  // Which modifiers make a sign such as ? or [ depends on the keyboard's layout.
  if (isSign && (event.altKey || !(event.ctrlKey || event.metaKey))) return key;
  const held = [(event.ctrlKey || event.metaKey) && "Ctrl", event.altKey && "Alt", event.shiftKey && "Shift"];
  return [...held, key.length === 1 ? key.toUpperCase() : key].filter(Boolean).join("+");
}

/**
 * Whether the key is meant for the control that has the focus.
 * @param {KeyboardEvent} event
 */
function belongsToControl({ target, key, ctrlKey, metaKey }) {
  if (document.querySelector("dialog[open], :popover-open")) return true;
  if (!(target instanceof Element)) return false;
  if (target.matches("select")) return !(ctrlKey || metaKey); // a list has no undo of its own
  if (target.matches("input, textarea")) return true;
  return (key === "Enter" || key === " ") && target.matches("button, a, summary");
}

/**
 * Makes the actions' keys work until the signal aborts. Of actions that share a key, the first enabled one runs.
 * @param {Action[]} actions
 * @param {AbortSignal} signal
 */
export function bindKeys(actions, signal) {
  /** @type {Map<string, Action>} by the physical key */
  const held = new Map();
  /** @param {string} code */
  const release = (code) => {
    held.get(code)?.release?.();
    held.delete(code);
  };
  /** @param {KeyboardEvent} event */
  const press = (event) => {
    if (belongsToControl(event)) return;
    const name = keyName(event);
    const action = actions.find(({ keys, enabled }) => keys.includes(name) && (enabled?.() ?? true));
    if (!action) return;
    event.preventDefault();
    if (held.get(event.code) !== action) release(event.code);
    held.set(event.code, action);
    if (!event.repeat || action.repeats) return action.run(event);
  };
  /** After a click, Space and Enter should do their usual work, not press that button again. */
  const dropFocus = (/** @type {MouseEvent} */ { detail }) => {
    const focused = document.activeElement;
    if (detail > 0 && focused instanceof HTMLElement && focused.matches("button:not(dialog *)")) focused.blur();
  };
  window.addEventListener("keydown", press, { signal });
  window.addEventListener("keyup", (event) => release(event.code), { signal });
  window.addEventListener("blur", () => [...held.keys()].forEach(release), { signal });
  window.addEventListener("click", dropFocus, { signal });
}

/** Makes buttons for actions, and keeps them enabled and pressed as their actions say. */
export class ActionButtons {
  /** @type {[HTMLButtonElement, Action][]} */
  #made = [];

  /**
   * @param {Action} action
   * @param {import("./controls.js").ButtonLook & {label?: string, showKey?: boolean}} [look]
   */
  make(action, { label = action.label, showKey = false, ...look } = {}) {
    const key = keyLabel(action.keys[0]);
    const run = async () => {
      await action.run();
      action.release?.();
      this.update();
    };
    const element = button(label, run, { icon: action.icon, title: `${action.label} (${key})`, ...look });
    if (showKey) element.append(h("kbd", { "aria-hidden": true }, key));
    this.#made.push([element, action]);
    return element;
  }

  /** @param {Action} action */
  icon(action) {
    return this.make(action, { iconOnly: true, kind: "quiet" });
  }

  /** @param {Action} action */
  menuItem(action) {
    return this.make(action, { kind: "quiet", showKey: true });
  }

  update() {
    for (const [element, { enabled, pressed }] of this.#made) {
      element.toggleAttribute("disabled", !(enabled?.() ?? true));
      const state = pressed ? String(pressed()) : null;
      if (element.ariaPressed !== state) element.ariaPressed = state;
    }
  }
}

/**
 * Opens the help sheet.
 * @param {(Tip & {unlisted?: boolean})[]} entries actions, and tips on the pointer
 */
export function showKeySheet(entries) {
  const listed = entries.filter((entry) => !entry.unlisted);
  const line = (/** @type {Tip} */ { label, keys }) =>
    h(
      "div",
      {},
      h("dt", {}, label),
      h(
        "dd",
        {},
        keys.map((key) => [" ", h("kbd", {}, keyLabel(key))]),
      ),
    );
  const sections = [...new Set(listed.map(({ group }) => group))].map((group) =>
    h("section", {}, h("h3", {}, group), h("dl", {}, listed.filter((entry) => entry.group === group).map(line))),
  );
  openDialog("Keys and gestures", [h("div", { class: "key-sheet", tabindex: 0 }, sections)], { wide: true });
}
