/** Who may sign in, and with which role. */

import { currentAccount } from "../core/account.js";
import { api } from "../core/api.js";
import { formatMoment } from "../core/format.js";
import { navigate } from "../core/router.js";
import { button, field, menu, select } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { badge, notice, page, table } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { enterAdmin } from "./place.js";

/** @import { Account, Role } from "../core/account.js" */
/** @import { Screen } from "../core/router.js" */
/** @typedef {Account & {disabled: boolean, created_at: string}} User */

export const ROLE_NAMES = { reader: "Reader", clinician: "Clinician", admin: "Administrator" };
const ROLE_HINT =
  "A reader views and downloads. A clinician also uploads, corrects and approves. " +
  "An administrator also manages accounts, imports and erases.";

/** @param {Screen} screen */
export async function show(screen) {
  enterAdmin(screen);
  /** @type {User[]} */
  const users = await api.get("/users", { signal: screen.signal });

  /** @type {(ask: () => Promise<unknown>) => () => Promise<unknown>} */
  const thenRefresh = (ask) => async () => (await ask()) && screen.refresh();

  /** @param {User} user */
  function row(user) {
    const actions = [
      button(
        "Change role",
        thenRefresh(() => changeRole(user)),
        { kind: "quiet" },
      ),
      !isMe(user) && button("Set password", () => setPassword(user), { kind: "quiet" }),
      button("Show activity", () => navigate(`/admin/audit?user=${encodeURIComponent(user.name)}`), { kind: "quiet" }),
      user.disabled &&
        button(
          "Enable",
          thenRefresh(() => change(user, { disabled: false })),
          { kind: "quiet" },
        ),
      !user.disabled &&
        !isMe(user) &&
        button(
          "Disable",
          thenRefresh(() => disable(user)),
          { kind: "quiet" },
        ),
    ];
    return [
      [user.name, isMe(user) && h("span", { class: "muted" }, " (you)")],
      ROLE_NAMES[user.role],
      user.disabled ? badge("Disabled", "danger") : badge("Active", "good"),
      formatMoment(user.created_at),
      menu(`Actions for ${user.name}`, actions),
    ];
  }

  const head = {
    title: "Accounts",
    subtitle: "An account is disabled rather than deleted, so that the audit trail keeps its meaning.",
    actions: [button("Add account", thenRefresh(addAccount), { kind: "primary", icon: "add" })],
  };
  fill(screen.root, page(head, table(["Name", "Role", "Status", "Added", ""], users.map(row))));
}

/** @param {User} user */
function isMe(user) {
  return user.id === currentAccount()?.id;
}

/**
 * @param {User} user
 * @param {{role?: string, disabled?: boolean, password?: string}} values
 */
function change(user, values) {
  return api.patch(`/users/${user.id}`, values);
}

/** @param {Role} role */
function roleChoice(role) {
  return select(Object.entries(ROLE_NAMES), role);
}

/** @param {boolean} required */
function passwordInput(required) {
  return h("input", { type: "password", minlength: 8, autocomplete: "new-password", required });
}

function addAccount() {
  const name = h("input", { required: true, autocomplete: "off" });
  const role = roleChoice("clinician");
  const password = passwordInput(false);
  return formDialog({
    title: "Add account",
    fields: [
      field("Name", name, "What the person types to sign in."),
      field("Role", role, ROLE_HINT),
      field("Password", password, "At least 8 characters. Leave it empty for a program that uses only a token."),
    ],
    action: "Add account",
    submit: () => api.post("/users", { name: name.value, role: role.value, password: password.value || null }),
  });
}

/** @param {User} user */
function changeRole(user) {
  const role = roleChoice(user.role);
  const warning = "This is your own account. With another role you cannot come back to this screen.";
  return formDialog({
    title: `Role of ${user.name}`,
    fields: [field("Role", role, ROLE_HINT), isMe(user) && notice(warning, "warn")],
    action: "Save",
    submit: async () => {
      await change(user, { role: role.value });
      if (!isMe(user) || role.value === user.role) return true;
      navigate("/");
      location.reload();
      return false;
    },
  });
}

/** @param {User} user */
async function setPassword(user) {
  const password = passwordInput(true);
  const done = await formDialog({
    title: `New password for ${user.name}`,
    fields: [field("Password", password, "At least 8 characters. The account is signed out everywhere.")],
    action: "Set password",
    submit: () => change(user, { password: password.value }),
  });
  if (done) toast(`${user.name} has a new password.`);
}

/** @param {User} user */
function disable(user) {
  return formDialog({
    title: `Disable ${user.name}?`,
    fields: [h("p", {}, "The account is signed out at once, and its tokens stop working until you enable it again.")],
    action: "Disable account",
    danger: true,
    submit: () => change(user, { disabled: true }),
  });
}
