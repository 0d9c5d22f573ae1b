/** The parts of an ordinary screen. */

import { h } from "./dom.js";

/** @import { Child } from "./dom.js" */
/** @typedef {"neutral" | "info" | "good" | "warn" | "danger"} Tone */

/**
 * A centred column under a heading.
 * @param {{title: string, subtitle?: Child, actions?: Child[]}} head
 * @param {Child[]} content
 */
export function page({ title, subtitle, actions = [] }, ...content) {
  const heading = h(
    "div",
    { class: "grow" },
    h("h1", {}, title),
    subtitle ? h("p", { class: "muted" }, subtitle) : null,
  );
  return h("div", { class: "page" }, h("div", { class: "row" }, heading, ...actions), ...content);
}

/**
 * What stands where there is nothing yet: it says what to do next.
 * @param {string} title
 * @param {string} advice
 * @param {Child[]} actions
 */
export function emptyState(title, advice, ...actions) {
  return h("div", { class: "empty card" }, h("h2", {}, title), h("p", { class: "muted" }, advice), ...actions);
}

/**
 * @param {string} text
 * @param {Tone} [tone]
 */
export function badge(text, tone = "neutral") {
  return h("span", { class: `badge ${tone}` }, text);
}

/**
 * @param {Child} content
 * @param {Tone} [tone]
 */
export function notice(content, tone = "info") {
  return h("p", { class: `notice ${tone}` }, content);
}

/**
 * A table in a card. The first cell names its row; an empty heading marks a column of buttons.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
  const head = headings.map((text) =>
    h("th", { scope: "col" }, text || h("span", { class: "visually-hidden" }, "Actions")),
  );
  const body = rows.map(([first, ...rest]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, first),
      rest.map((cell, index) => h("td", { class: headings[index + 1] ? null : "number" }, cell)),
    ),
  );
  return h("div", { class: "card flush" }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}
