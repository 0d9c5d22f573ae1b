/** The tokens by which programs use the API. */

import { api, apiUrl } from "../core/api.js";
import { formatMoment } from "../core/format.js";
import { button, field, select } from "../ui/controls.js";
import { formDialog, openDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { badge, emptyState, notice, page, table } from "../ui/page.js";
import { ROLE_NAMES } from "./accounts.js";
import { enterAdmin } from "./place.js";

/** @import { User } from "./accounts.js" */

/**
 * @typedef {object} Token
 * @property {number} id
 * @property {number} user_id
 * @property {string} user
 * @property {string} label
 * @property {string} created_at
 * @property {string | null} expires_at
 * @property {string | null} last_used_at
 */

/** @type {[number | string, string][]} */
const LIFETIMES = [
  [1, "After a day"],
  [30, "After 30 days"],
  [90, "After 90 days"],
  [365, "After a year"],
  ["", "Never"],
];

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  enterAdmin(screen);
  const { signal } = screen;
  /** @type {[Token[], User[]]} */
  const [tokens, users] = await Promise.all([api.get("/tokens", { signal }), api.get("/users", { signal })]);

  async function add() {
    const secret = await issue(users.filter((user) => !user.disabled));
    if (!secret) return;
    await screen.refresh();
    showSecret(secret);
  }

  /** @param {Token} token */
  function row(token) {
    const user = users.find(({ id }) => id === token.user_id);
    const end = button("Revoke", async () => (await revoke(token)) && screen.refresh());
    end.ariaLabel = `Revoke ${title(token)}`;
    return [
      [title(token), token.label && h("span", { class: "muted small" }, ` no. ${token.id}`)],
      [token.user, user && h("span", { class: "muted" }, ` · ${ROLE_NAMES[user.role]}`)],
      status(token, user),
      token.expires_at ? formatMoment(token.expires_at) : "Never",
      token.last_used_at ? formatMoment(token.last_used_at) : "Never",
      end,
    ];
  }

  const head = {
    title: "Tokens",
    subtitle: "A token lets a program do all that its account may do.",
    actions: [button("New token", add, { kind: "primary", icon: "add" })],
  };
  const advice = "For a program that fetches trajectories, add an account with the reader role, then give it a token.";
  const list = tokens.length
    ? table(["Token", "Account", "Status", "Expires", "Last used", ""], tokens.map(row))
    : emptyState("No tokens yet", advice);
  fill(screen.root, page(head, list));
}

/** @param {Token} token */
function title(token) {
  return token.label || `Token ${token.id}`;
}

/**
 * @param {Token} token
 * @param {User} [user]
 */
function status(token, user) {
  if (token.expires_at && new Date(token.expires_at) < new Date()) return badge("Expired");
  return user?.disabled ? badge("Account disabled", "danger") : badge("Active", "good");
}

/**
 * @param {User[]} users
 * @returns {Promise<string | undefined>} the secret
 */
function issue(users) {
  /** @type {[number, string][]} */
  const accounts = users.map((user) => [user.id, `${user.name} (${ROLE_NAMES[user.role]})`]);
  const account = select([["", "Choose…"], ...accounts], "", { required: true });
  const label = h("input", { required: true, autocomplete: "off" });
  const lifetime = select(LIFETIMES, 90);
  return formDialog({
    title: "New token",
    fields: [
      field("What it is for", label, "Such as “3D workstation”, so that you know later which one to revoke."),
      field("Account", account, "A reader is enough to fetch results."),
      field("Expires", lifetime),
    ],
    action: "Make token",
    submit: async () => {
      const days = Number(lifetime.value) || null;
      const made = await api.post("/tokens", {
        user_id: Number(account.value),
        label: label.value,
        expires_in_days: days,
      });
      return made.token;
    },
  });
}

/** @param {string} secret */
function showSecret(secret) {
  const text = h("input", { readonly: true, value: secret, class: "secret" });
  text.addEventListener("focus", () => text.select());
  const copied = h("span", { class: "muted grow", role: "status" });
  const copy = () => {
    text.select();
    // A plain-HTTP page has no navigator.clipboard.
    copied.textContent = document.execCommand("copy") ? "Copied." : "Press Ctrl+C to copy it.";
  };
  const dialog = openDialog("Copy the token now", [
    notice("It cannot be shown again. Keep it as you would a password.", "warn"),
    field("Token", text),
    h("p", { class: "muted small" }, "Send it as ", h("code", {}, "Authorization: Bearer …"), " to ", apiUrl("")),
    h(
      "div",
      { class: "row dialog-buttons" },
      copied,
      button("Copy", copy, { icon: "copy", kind: "primary" }),
      button("Done", () => dialog.close()),
    ),
  ]);
}

/** @param {Token} token */
function revoke(token) {
  return formDialog({
    title: "Revoke this token?",
    fields: [h("p", {}, `Programs that use “${title(token)}” lose their access at once. This cannot be undone.`)],
    action: "Revoke token",
    danger: true,
    submit: () => api.delete(`/tokens/${token.id}`).then(() => true),
  });
}
