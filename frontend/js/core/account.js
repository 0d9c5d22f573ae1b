/** Who is signed in, and what their role allows. */

/** @typedef {"reader" | "clinician" | "admin"} Role */
/** @typedef {{id: number, name: string, role: Role}} Account */

/** Each role may do all that the ones before it may. */
const ROLES = ["reader", "clinician", "admin"];

/** @type {Account | null} */
let signedIn = null;

export function currentAccount() {
  return signedIn;
}

/** @param {Account | null} account */
export function setAccount(account) {
  signedIn = account;
}

/**
 * Whether to offer what needs this role. The server checks for itself.
 * @param {Role} role
 */
export function may(role) {
  return signedIn !== null && ROLES.indexOf(signedIn.role) >= ROLES.indexOf(role);
}
