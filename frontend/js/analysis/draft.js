/** A record that changes on screen at once and is saved in the background, one request at a time. */

import { api, ApiError } from "../core/api.js";
import { sleep } from "../core/timing.js";
import { confirmDialog } from "../ui/dialogs.js";
import { h, setText } from "../ui/dom.js";
import { toastError } from "../ui/toasts.js";

const RETRY_MS = 2000;

/**
 * Sends `change` whenever `value` is another.
 * @template {{revision: number}} Value
 */
export class Draft extends EventTarget {
  status = h("span", { class: "save-status small", role: "status" }, "Saved");
  /** @type {Partial<Value>[]} */
  #history = [];
  /** @type {Promise<void> | null} */
  #saving = null;
  #dirty = false;
  /** @type {Set<string>} what was sent without an answer */
  #unanswered = new Set();
  #path;
  #editable;

  /**
   * @param {string} path where the record is fetched and put
   * @param {Value} value
   * @param {(value: Value) => Partial<Value>} editable picks the fields that the operator changes
   */
  constructor(path, value, editable) {
    super();
    this.value = value;
    this.#path = path;
    this.#editable = editable;
  }

  get busy() {
    return this.#saving !== null;
  }

  /** @param {Partial<Value>} fields */
  change(fields) {
    this.#history.push(this.#editable(this.value));
    this.#apply(fields);
  }

  /**
   * @param {string} group its heading in the help sheet
   * @returns {import("../ui/actions.js").Action}
   */
  undoAction(group) {
    const run = () => this.#apply(this.#history.pop() ?? {});
    return { group, label: "Undo", keys: ["Ctrl+Z"], icon: "undo", enabled: () => this.#history.length > 0, run };
  }

  /** Resolves once all that the operator did is saved. */
  async settled() {
    await this.#saving;
  }

  /**
   * Lets the server change the record, once all that the operator did is saved. It can be undone.
   * @param {() => Promise<Value>} request
   */
  async replace(request) {
    await this.settled();
    const value = await request();
    this.#history.push(this.#editable(this.value));
    this.#adopt(value);
  }

  /** @param {Partial<Value>} fields */
  #apply(fields) {
    this.value = { ...this.value, ...fields };
    this.#dirty = true;
    this.#saving ??= this.#save();
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Value} value */
  #adopt(value) {
    this.value = value;
    this.dispatchEvent(new Event("change"));
  }

  /** It goes on after the operator has left the screen, and objects to the page being closed meanwhile. */
  async #save() {
    const done = new AbortController();
    window.addEventListener("beforeunload", (event) => event.preventDefault(), { signal: done.signal });
    setText(this.status, "Saving…");
    let stored = null;
    while (this.#dirty) {
      this.#dirty = false;
      stored = await this.#send();
      if (stored) this.value = { ...this.value, revision: stored.revision };
    }
    done.abort();
    this.#unanswered.clear();
    this.#saving = null;
    this.status.classList.toggle("stuck", !stored);
    setText(this.status, stored ? "Saved" : "Not saved");
    if (stored) this.#adopt(stored);
  }

  /** @returns {Promise<Value | null>} what the server now holds, if it can be asked */
  async #send() {
    const fields = this.#editable(this.value);
    try {
      return await api.put(this.#path, { ...fields, revision: this.value.revision });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (!error.passing) return this.#refused(error);
      this.#unanswered.add(JSON.stringify(fields));
      this.status.classList.add("stuck");
      setText(this.status, "No connection: trying again");
      await sleep(RETRY_MS);
      this.#dirty = true;
      return null;
    }
  }

  /** @param {ApiError} error */
  async #refused(error) {
    /** @type {Value | null} */
    const stored = await api.get(this.#path).catch(() => null);
    // What looks like someone else's change may be our own, whose answer was lost on the way.
    const ours = stored !== null && this.#unanswered.has(JSON.stringify(this.#editable(stored)));
    this.#unanswered.clear();
    this.#dirty = ours;
    if (ours) return stored;
    if (stored && error.status === 409 && stored.revision !== this.value.revision) {
      setText(this.status, "Not saved");
      this.#dirty = await overrules(error.message);
    } else toastError(error.message);
    if (!this.#dirty) this.#history = [];
    return stored;
  }
}

/** @param {string} refusal */
function overrules(refusal) {
  const message = `${refusal} Saving yours undoes their changes.`;
  return confirmDialog({
    title: "Whose change stands?",
    message,
    action: "Use mine",
    cancel: "Keep theirs",
    danger: true,
  });
}
