/** Who saw, changed, exported or deleted what. */

import { api } from "../core/api.js";
import { capitalise, formatMoment } from "../core/format.js";
import { navigate } from "../core/router.js";
import { button, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { listing } from "../ui/listing.js";
import { badge, emptyState, page, table } from "../ui/page.js";
import { enterAdmin } from "./place.js";

/** @import { User } from "./accounts.js" */

/**
 * @typedef {object} Entry
 * @property {string} time
 * @property {string} user
 * @property {string} action
 * @property {string} subject
 * @property {number | null} subject_id
 * @property {number | null} patient_id
 * @property {string | null} patient_code null once the patient is erased
 * @property {string} detail
 */

/** @type {Record<string, string>} */
const ACTIONS = {
  view: "Viewed",
  export: "Exported",
  upload: "Uploaded",
  create: "Added",
  change: "Changed",
  edit: "Edited markers",
  track: "Tracked",
  stop: "Stopped tracking",
  calibrate: "Calibrated",
  approve: "Approved",
  "withdraw-approval": "Withdrew approval",
  delete: "Deleted",
  erase: "Erased",
  revoke: "Revoked",
  "sign-in": "Signed in",
  "failed-sign-in": "Failed to sign in",
  "sign-out": "Signed out",
  backup: "Backed up",
  restore: "Restored",
};

/** @type {Record<string, import("../ui/page.js").Tone>} */
const TONES = { export: "info", backup: "info", "failed-sign-in": "warn", delete: "danger", erase: "danger" };

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  enterAdmin(screen);
  /** @type {User[]} */
  const users = await api.get("/users", { signal: screen.signal });
  const names = [...users.map(({ name }) => name), "(command line)", "(unknown)"];
  const everyone = names.map((name) => /** @type {[string, string]} */ ([name, name]));
  const user = select([["", "Everyone"], ...everyone], "", { "aria-label": "Who" });
  const action = select([["", "All actions"], ...Object.entries(ACTIONS)], "", { "aria-label": "Action" });
  const patientId = screen.query.get("patient_id");
  const { element } = await listing(screen, {
    path: "/audit",
    query: { patient_id: patientId },
    filters: { user, action },
    render: (/** @type {Entry[]} */ entries) =>
      table(
        ["When", "Who", "Action", "Record", "Patient", "Detail"],
        entries.map((entry) => row(entry, users)),
      ),
    empty: () => emptyState("Nothing matches", "Choose another person or action."),
  });
  const head = {
    title: patientId ? "Audit trail of one patient" : "Audit trail",
    subtitle: patientId ? "Newest first." : "Newest first. Click a patient to see only that patient's entries.",
    actions: [patientId && button("All patients", () => navigate("/admin/audit")), user, action],
  };
  fill(screen.root, page(head, element)).classList.add("admin");
}

/**
 * @param {Entry} entry
 * @param {User[]} users
 */
function row(entry, users) {
  const { action, patient_id: patientId } = entry;
  const verb = ACTIONS[action] ?? capitalise(action);
  const patient = entry.patient_code ?? `Erased patient ${patientId}`;
  return [
    h("time", { datetime: entry.time, title: entry.time }, formatMoment(entry.time)),
    entry.user,
    action in TONES ? badge(verb, TONES[action]) : verb,
    record(entry, users),
    patientId !== null && h("a", { href: `#/admin/audit?patient_id=${patientId}` }, patient),
    h("span", { class: "muted" }, entry.detail),
  ];
}

/**
 * @param {Entry} entry
 * @param {User[]} users
 */
function record({ subject, subject_id: id, patient_code: code, action }, users) {
  if (subject === "user") return `Account ${users.find((user) => user.id === id)?.name ?? ""}`;
  if (id === null) return capitalise(["database", "measures"].includes(subject) ? subject : `${subject}s`);
  const name = `${capitalise(subject)} ${id}`;
  const hasScreen = code !== null && action !== "delete" && ["patient", "session", "video"].includes(subject);
  return hasScreen ? h("a", { href: `#/${subject}s/${id}` }, name) : name;
}
