/** The trail and tabs that the administrator's screens share. */

/** @param {import("../core/router.js").Screen} screen */
export function enterAdmin(screen) {
  screen.setPlace(
    [{ label: "Administration", path: "/admin" }],
    [
      { label: "Accounts", path: "/admin" },
      { label: "Tokens", path: "/admin/tokens" },
      { label: "Audit trail", path: "/admin/audit" },
      { label: "Import", path: "/admin/import" },
      { label: "Erasure", path: "/admin/erasure" },
    ],
  );
}
