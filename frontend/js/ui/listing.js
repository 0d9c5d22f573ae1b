/** A long list from the server, a page at a time, with its filters and its page in the address. */

import { api, ApiError } from "../core/api.js";
import { debounced } from "../core/timing.js";
import { button } from "./controls.js";
import { h, refillOnChange } from "./dom.js";

/** @import { Listing } from "../core/records.js" */

const PAGE_SIZE = 48;
const POLL_MS = 1200;

/**
 * @template Item
 * @param {import("../core/router.js").Screen} screen
 * @param {object} options
 * @param {string} options.path
 * @param {import("../core/api.js").Query} [options.query] the part of the query that never changes
 * @param {Record<string, HTMLInputElement | HTMLSelectElement>} [options.filters] controls, by their name in the query
 * @param {(items: Item[]) => import("./dom.js").Child} options.render
 * @param {(filtered: boolean) => import("./dom.js").Child} options.empty
 * @param {(item: Item) => boolean} [options.changing] while any item is, the list keeps itself fresh
 */
export async function listing(screen, { path, query = {}, filters = {}, render, empty, changing = () => false }) {
  const element = h("div", { class: "stack" });
  let offset = Math.max(0, Math.floor(Number(screen.query.get("offset")) || 0));
  let latest = 0;

  const show = refillOnChange(element, (/** @type {Listing<Item> & {filtered: boolean}} */ page) =>
    page.total ? [render(page.items), page.total > PAGE_SIZE && pager(page.total)].flat(2) : empty(page.filtered),
  );
  // A hiccup while nobody has asked for anything is not worth a message: the next round makes up for it.
  /** @type {() => void} */
  const poll = debounced(
    () => reload().catch((error) => error instanceof ApiError && error.passing && poll()),
    POLL_MS,
    screen.signal,
  );

  /** @returns {Promise<void>} */
  async function reload() {
    const mine = ++latest;
    const chosen = Object.fromEntries(Object.entries(filters).map(([name, control]) => [name, control.value.trim()]));
    screen.setQuery({ ...chosen, offset: offset || null });
    /** @type {Listing<Item>} */
    const page = await api.get(path, {
      query: { ...query, ...chosen, offset, limit: PAGE_SIZE },
      signal: screen.signal,
    });
    if (mine !== latest) return;
    if (offset > 0 && page.items.length === 0) return turnTo(0);
    show({ ...page, filtered: Object.values(chosen).some(Boolean) });
    if (page.items.some(changing)) poll();
  }

  /** @param {number} start */
  function turnTo(start) {
    offset = Math.max(0, start);
    return reload();
  }

  /** @param {number} total */
  function pager(total) {
    const end = Math.min(total, offset + PAGE_SIZE);
    return h(
      "div",
      { class: "row" },
      h("span", { class: "muted grow" }, `${offset + 1}–${end} of ${total}`),
      button("Previous", () => turnTo(offset - PAGE_SIZE), { disabled: offset === 0 }),
      button("Next", () => turnTo(end), { disabled: end === total }),
    );
  }

  for (const [name, control] of Object.entries(filters)) {
    control.value = screen.query.get(name) ?? "";
    control.addEventListener(
      "input",
      debounced(() => turnTo(0), 150, screen.signal),
    );
  }
  await reload();
  return { element, reload };
}

/** @param {string} label */
export function searchBox(label) {
  return h("input", { type: "search", class: "search", placeholder: label, "aria-label": label });
}
