/**
 * Edits on their way to the server, in order. Each is kept in the browser's storage until the server has answered,
 * and has an id, so that it can be sent again after a dropped connection or a reload and still counts once.
 */

import { currentAccount } from "../core/account.js";
import { api, ApiError } from "../core/api.js";
import { keysStartingWith, randomId, recall, remember } from "../core/storage.js";
import { sleep } from "../core/timing.js";
import { toast, toastError } from "../ui/toasts.js";

/** @import { Video } from "../core/records.js" */
/** @import { Edit, EditState } from "./guidance.js" */

/**
 * @typedef {object} Letter
 * @property {string} id sorts in the order of making
 * @property {string} client the tab that made it
 * @property {number} base_revision what that tab showed
 * @property {number} focus
 * @property {Edit} action
 * @property {Snap} [snap] there for as long as its point has yet to be moved to the dot's centre
 */

/** @typedef {{size?: number}} Snap how large the video's other dots are */
/** @typedef {{action: Edit, state: EditState}} Saved */

const ANSWER_WITHIN_MS = 20_000;
const RETRY_MS = 1500;

/** @type {Map<string, Outbox>} They outlive the screen, so that leaving it drops nothing. */
const outboxes = new Map();

/** @param {Video} video */
export function outboxOf(video) {
  // The time of upload tells this video from another that had its id, in an earlier database at this address.
  const name = `${accountPrefix()}${video.id}:${video.created_at}:`;
  const outbox = outboxes.get(name) ?? new Outbox(video, name);
  outboxes.set(name, outbox);
  outbox.send();
  return outbox;
}

/** Sends what this account left unsaved when the page was last closed. */
export async function sendLeftovers() {
  const prefix = accountPrefix();
  const keys = keysStartingWith(prefix);
  for (const id of new Set(keys.map((key) => key.slice(prefix.length).split(":")[0]))) {
    try {
      outboxOf(await api.get(`/videos/${id}`));
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 404)) throw error;
      keys.filter((key) => key.startsWith(`${prefix}${id}:`)).forEach((key) => remember(key, null));
    }
  }
}

function accountPrefix() {
  return `outbox:${currentAccount()?.id}:`;
}

class Outbox {
  client = randomId().slice(0, 16);
  /** @type {ApiError | null} why the first letter could not be sent; it is tried again by itself */
  delay = null;
  /** @type {ApiError | null} why the first letter was refused; the operator must insist or give way */
  dispute = null;
  /** @type {((saved?: Saved) => void) | null} hears of every change */
  listener = null;

  #video;
  #name;
  #sending = false;
  #lastMade = 0;

  /**
   * @param {Video} video
   * @param {string} name the start of its keys in the storage
   */
  constructor(video, name) {
    this.#video = video;
    this.#name = name;
    const stored = keysStartingWith(name).sort();
    /** @type {Letter[]} */
    this.letters = stored.flatMap((key) => recall(key, /** @type {Letter | never[]} */ ([])));
    window.addEventListener("beforeunload", (event) => {
      if (this.letters.some((letter) => this.delay || this.dispute || !this.#keep(letter))) event.preventDefault();
    });
  }

  /** @param {Omit<Letter, "id" | "client">} contents */
  add(contents) {
    this.#lastMade = Math.max(Date.now(), this.#lastMade + 1);
    const letter = { ...contents, id: `${this.#lastMade}-${this.client}`, client: this.client };
    this.letters.push(letter);
    this.#keep(letter);
    this.listener?.();
    this.send();
  }

  /** Sends the disputed edit again, now knowing of the other person's. */
  insist() {
    const [letter] = this.letters;
    letter.base_revision = this.dispute?.reply.conflict?.revision ?? letter.base_revision;
    this.#keep(letter);
    this.dispute = null;
    this.listener?.();
    this.send();
  }

  giveWay() {
    this.#settleFirst();
    this.send();
  }

  /**
   * Resolves once every edit is saved, and throws if that cannot happen now.
   * @param {AbortSignal} signal
   */
  async emptied(signal) {
    while (this.letters.length > 0) {
      const problem = this.dispute ?? this.delay;
      if (problem) throw new ApiError(`Your latest edits have to be saved first. ${problem.message}`, problem.status);
      await sleep(30, signal);
    }
  }

  async send() {
    if (this.#sending) return;
    this.#sending = true;
    try {
      while (this.letters.length > 0 && !this.dispute && this.#name.startsWith(accountPrefix()))
        await this.#sendFirst();
    } finally {
      this.#sending = false;
    }
  }

  async #sendFirst() {
    const [letter] = this.letters;
    try {
      if (letter.snap) await this.#snap(letter);
      const { id, client, base_revision, focus, action } = letter;
      const { state } = await this.#post("edits", { id, client, base_revision, focus, action, track: true });
      this.#settleFirst({ action, state });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      await this.#failed(letter, error);
    }
  }

  /**
   * @param {Letter} letter
   * @param {ApiError} error
   */
  async #failed({ action }, error) {
    const overrulable = error.reply.conflict && action.kind !== "undo" && action.kind !== "redo";
    if (error.passing || error.status === 401 || error.status === 507) {
      this.delay = error;
      this.listener?.();
      await sleep(RETRY_MS);
    } else if (overrulable || error.status === 403 || error.status >= 500) {
      this.delay = null;
      this.dispute = error;
      if (this.listener) this.listener();
      else toastError(`An edit of ${this.#video.name} is not saved. Open that video to settle it.`);
    } else {
      toastError(error.message);
      this.#settleFirst();
    }
  }

  /** @param {Letter} letter */
  async #snap(letter) {
    if (letter.action.kind !== "place") return;
    const [point] = letter.action.points;
    const ask = (/** @type {Snap | undefined} */ hint) =>
      this.#post(`frames/${point.frame}/snap`, { x: point.x, y: point.y, ...hint });
    let dot = await ask(letter.snap);
    if (!dot.found && letter.snap?.size) {
      // Something of another size is meant only if the click was well inside it. An iris beside a lid's dot is not.
      dot = await ask({});
      dot.found &&= Math.hypot(dot.x - point.x, dot.y - point.y) <= 1 + dot.size / 3;
    }
    if (dot.found) Object.assign(point, { x: dot.x, y: dot.y, size: dot.size });
    else {
      point.size ??= letter.snap?.size;
      toast(`No dot stands out there, so ${point.marker} is exactly where you put it.`);
    }
    delete letter.snap;
    this.#keep(letter);
    this.listener?.();
  }

  /**
   * @param {string} path
   * @param {object} body
   */
  #post(path, body) {
    return api.post(`/videos/${this.#video.id}/${path}`, body, { signal: AbortSignal.timeout(ANSWER_WITHIN_MS) });
  }

  /** @param {Letter} letter */
  #keep(letter) {
    return remember(this.#name + letter.id, letter);
  }

  /** @param {Saved} [saved] */
  #settleFirst(saved) {
    remember(this.#name + this.letters.shift()?.id, null);
    this.delay = this.dispute = null;
    this.listener?.(saved);
  }
}
