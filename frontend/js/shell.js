/** The frame around every screen: the two bars, and the change from one screen to the next. */

import { accountMenu } from "./account/menu.js";
import { may } from "./core/account.js";
import { ApiError } from "./core/api.js";
import { currentAddress, matchRoute } from "./core/router.js";
import { throttled } from "./core/timing.js";
import { MAIN_LINKS } from "./places.js";
import { ROUTES } from "./routes.js";
import { button, linkButton } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { icon } from "./ui/icons.js";
import { emptyState } from "./ui/page.js";

/** @import { Link, Screen } from "./core/router.js" */

/** Safari refuses more than 100 changes of address in 10 s. */
const ADDRESS_PERIOD_MS = 200;

export class Shell {
  #links = h("nav", { class: "main-links grow", "aria-label": "Main" });
  #place = h("div", { class: "place-bar", hidden: true });
  #main = h("main", { tabindex: -1 });
  #leaving = new AbortController();
  #closing = new AbortController();

  constructor() {
    const brand = h(
      "a",
      { class: "brand", href: "#/" },
      h("img", { src: "static/icon.svg", alt: "", width: 24 }),
      "facetrace",
    );
    const top = h("div", { class: "top-bar" }, brand, this.#links, accountMenu());
    this.parts = [h("header", {}, top, this.#place), this.#main];
    window.addEventListener("hashchange", () => this.show(), { signal: this.#closing.signal });
  }

  close() {
    this.#closing.abort();
    this.#leave();
  }

  /** Shows the screen that the address names. */
  async show() {
    this.#leave();
    const { path, query } = currentAddress();
    const match = matchRoute(ROUTES, path);
    const screen = this.#makeScreen(path, match?.params ?? {}, query);
    fill(this.#main, screen.root);
    this.#main.focus({ preventScroll: true });
    this.#showMainLinks(path);
    screen.setPlace([]);
    try {
      if (!match) throw new ApiError("No screen has this address.", 404);
      if (!may(match.route.role ?? "reader")) throw new ApiError("Your role does not allow this screen.", 403);
      const { show } = await match.route.load();
      if (!screen.signal.aborted) await show(screen);
    } catch (error) {
      if (screen.signal.aborted) return;
      fill(screen.root, failure(/** @type {Error} */ (error), screen));
      if (!(error instanceof ApiError)) console.error(error);
    }
  }

  #leave() {
    this.#leaving.abort();
    this.#leaving = new AbortController();
    document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  }

  /**
   * @param {string} path
   * @param {Record<string, string>} params
   * @param {URLSearchParams} query
   * @returns {Screen}
   */
  #makeScreen(path, params, query) {
    const { signal } = this.#leaving;
    const toolbar = h("div", { class: "toolbar row" });
    const replaceAddress = () => {
      const rest = query.toString();
      if (currentAddress().path === path) history.replaceState(null, "", `#${path}${rest && "?"}${rest}`);
    };
    const writeAddress = throttled(replaceAddress, ADDRESS_PERIOD_MS, signal);
    return {
      root: h("div", { class: "screen" }),
      toolbar,
      params,
      query,
      signal,
      setPlace: (trail, tabs = []) => {
        if (!signal.aborted) this.#showPlace(path, trail, tabs, toolbar);
      },
      setQuery: (values) => {
        const before = query.toString();
        for (const [name, value] of Object.entries(values)) {
          if (value === null || value === "") query.delete(name);
          else query.set(name, String(value));
        }
        if (query.toString() !== before) writeAddress();
      },
      refresh: async () => (signal.aborted ? undefined : this.show()),
    };
  }

  /** @param {string} path */
  #showMainLinks(path) {
    const section = (/** @type {string} */ address) => address.split("/")[1];
    // One video's screens lie under its patient, not under the list of all videos.
    const inSection = !path.startsWith("/videos/") && MAIN_LINKS.find((link) => section(link.path) === section(path));
    const current = inSection || MAIN_LINKS[0];
    fill(
      this.#links,
      allowed(MAIN_LINKS).map((link) => anchor(link, link === current)),
    );
  }

  /**
   * @param {string} path
   * @param {Link[]} trail
   * @param {Link[]} tabs
   * @param {HTMLElement} toolbar
   */
  #showPlace(path, trail, tabs, toolbar) {
    // The title ends up in the browser's history, so it holds no patient's code or file name.
    const title = [tabs.find((tab) => tab.path === path)?.label ?? trail[0]?.label, "facetrace"];
    document.title = title.filter(Boolean).join(" · ");
    const crumbs = trail.map((link, index) => [index > 0 && icon("forward"), anchor(link, index === trail.length - 1)]);
    const offered = allowed(tabs).map((tab) => anchor(tab, tab.path === path));
    this.#place.hidden = trail.length < 2 && offered.length < 2;
    fill(
      this.#place,
      h("nav", { class: "trail", "aria-label": "Where you are" }, crumbs),
      offered.length > 1 && h("nav", { class: "tabs", "aria-label": "Parts" }, offered),
      toolbar,
    );
  }
}

/** @param {Link[]} links */
function allowed(links) {
  return links.filter(({ role }) => may(role ?? "reader"));
}

/**
 * @param {Link} link
 * @param {boolean} current
 */
function anchor({ label, path }, current) {
  return h("a", { class: "clip", href: `#${path}`, "aria-current": current ? "page" : null }, label);
}

/**
 * @param {Error} error
 * @param {Screen} screen
 */
function failure(error, screen) {
  const final = error instanceof ApiError && error.status >= 400 && error.status < 500;
  // A module that failed to load is not asked for again until the page is.
  const retry = error instanceof ApiError ? screen.refresh : () => location.reload();
  const way = final ? linkButton("Go to the patients", "/") : button("Try again", retry, { kind: "primary" });
  const heading = h("h1", { class: "visually-hidden" }, "Problem");
  return h("div", { class: "page" }, heading, emptyState("This screen cannot be shown", error.message, way));
}
