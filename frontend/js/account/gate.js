/** The screens for someone who is not signed in. */

import { api } from "../core/api.js";
import { button, field, form } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { notice } from "../ui/page.js";

/** @typedef {(account: import("../core/account.js").Account) => unknown} Enter */

/**
 * @param {Enter} enter
 * @param {string} [why]
 */
export function signInScreen(enter, why) {
  const name = nameInput();
  const password = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const submit = async () => enter(await api.post("/login", { name: name.value.trim(), password: password.value }));
  const fields = [why && notice(why), field("Name", name), field("Password", password)];
  return gate("Sign in", form(fields, [button("Sign in", null, { kind: "primary" })], submit));
}

/**
 * @param {string | undefined} key from the link that the server printed
 * @param {Enter} enter
 */
export function setupScreen(key, enter) {
  if (!key)
    return signInScreen(
      enter,
      "There is no administrator yet. To become one, open the link that facetrace printed when it was started.",
    );
  const name = nameInput();
  const password = newPassword("Password");
  const submit = async () =>
    enter(await api.post("/setup", { key, name: name.value.trim(), password: password.read() }));
  const about = h("p", { class: "muted" }, "This first account is the administrator, who adds the others.");
  const fields = [about, field("Name", name), password.fields];
  return gate("Welcome", form(fields, [button("Create the account", null, { kind: "primary" })], submit));
}

/**
 * @param {Error} error
 * @param {() => unknown} retry
 */
export function unreachableScreen(error, retry) {
  return gate("No connection", notice(error.message, "danger"), button("Try again", retry, { kind: "primary" }));
}

/**
 * Two fields for choosing a password. `read` throws if they differ.
 * @param {string} label
 */
export function newPassword(label) {
  const input = () => h("input", { type: "password", required: true, autocomplete: "new-password" });
  const [first, second] = [input(), input()];
  return {
    fields: [field(label, first), field("The same again", second)],
    read() {
      if (first.value !== second.value) throw new Error("The two passwords differ.");
      return first.value;
    },
  };
}

function nameInput() {
  const input = h("input", { required: true, autocomplete: "username", autocapitalize: "none" });
  queueMicrotask(() => input.focus());
  return input;
}

/**
 * @param {string} title
 * @param {HTMLElement[]} content
 */
function gate(title, ...content) {
  document.title = `${title} · facetrace`;
  const brand = h("p", { class: "brand" }, h("img", { src: "static/icon.svg", alt: "", width: 28 }), "facetrace");
  return h("main", {}, h("div", { class: "gate card stack" }, brand, h("h1", {}, title), content));
}
