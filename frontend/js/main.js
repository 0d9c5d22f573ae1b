/** Starts the page: finds out who is signed in, then shows the sign-in form or the shell. */

import { setupScreen, signInScreen, unreachableScreen } from "./account/gate.js";
import { setAccount } from "./core/account.js";
import { api, ApiError, SIGN_IN_ENDED } from "./core/api.js";
import { currentAddress } from "./core/router.js";
import { Shell } from "./shell.js";
import { fill } from "./ui/dom.js";
import { toastArea, toastError } from "./ui/toasts.js";
import { sendLeftovers } from "./workbench/outbox.js";

/** @type {Shell | null} */
let shell = null;

/** @param {HTMLElement[]} parts */
function display(...parts) {
  fill(document.body, parts, toastArea());
}

/** @param {import("./core/account.js").Account} account */
function enter(account) {
  setAccount(account);
  if (currentAddress().path.startsWith("/setup/")) history.replaceState(null, "", "#/");
  shell = new Shell();
  display(...shell.parts);
  sendLeftovers();
  return shell.show();
}

function askAgain() {
  if (!shell) return;
  shell.close();
  shell = null;
  setAccount(null);
  display(signInScreen(enter, "You have been signed out. Sign in again to go on where you were."));
}

/**
 * Whatever no screen has caught is shown, so that a button never seems to do nothing.
 * @param {PromiseRejectionEvent} event
 */
function reportFailure(event) {
  const { reason } = event;
  const left = reason?.name === "AbortError";
  if (left || reason instanceof ApiError) event.preventDefault();
  if (!left && reason?.status !== 401) toastError(reason?.message ?? "Something went wrong.");
}

async function start() {
  let health;
  try {
    health = await api.get("/health");
  } catch (error) {
    return display(unreachableScreen(/** @type {Error} */ (error), start));
  }
  if (health.user) return enter(health.user);
  if (!health.setup_needed) return display(signInScreen(enter));
  // Pasting the link into this tab changes only the part after `#`, which loads nothing.
  const setUp = () => shell ?? display(setupScreen(/^\/setup\/(.+)/.exec(currentAddress().path)?.[1], enter));
  window.addEventListener("hashchange", setUp);
  setUp();
}

window.addEventListener("unhandledrejection", reportFailure);
window.addEventListener(SIGN_IN_ENDED, askAgain);
// A file dropped beside its place would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  window.addEventListener(type, (event) => event.target instanceof HTMLInputElement || event.preventDefault());
}
start();
