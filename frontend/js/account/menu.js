/** The signed-in user's menu. */

import { currentAccount } from "../core/account.js";
import { api } from "../core/api.js";
import { button, field, menu } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/toasts.js";
import { newPassword } from "./gate.js";

export function accountMenu() {
  const account = currentAccount();
  const items = [
    h("p", { class: "stack muted small" }, `Signed in as ${account?.role}`),
    button("Change password", changePassword, { kind: "quiet" }),
    button("Sign out", signOut, { kind: "quiet" }),
  ];
  return menu(account?.name ?? "", items, { kind: "quiet", icon: "person" });
}

function changePassword() {
  const current = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const chosen = newPassword("New password");
  return formDialog({
    title: "Change password",
    fields: [field("Present password", current), chosen.fields],
    action: "Change password",
    submit: async () => {
      await api.post("/me/password", { current: current.value, new: chosen.read() });
      toast("Your password has been changed.");
    },
  });
}

async function signOut() {
  await api.post("/logout");
  // A fresh page holds nothing of the patients for whoever sits down next.
  history.replaceState(null, "", "#/");
  location.reload();
}
