/** The first screen: all patients. */

import { may } from "../core/account.js";
import { formatDate } from "../core/format.js";
import { navigate } from "../core/router.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { listing, searchBox } from "../ui/listing.js";
import { badge, emptyState, page, table } from "../ui/page.js";
import { editPatient, SIDES } from "./dialogs.js";
import { STAGES } from "./video-cards.js";

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  screen.setPlace([{ label: "Patients", path: "/" }]);
  const search = searchBox("Search patients");
  const { element } = await listing(screen, { path: "/patients", filters: { q: search }, render: patientTable, empty });
  const add = may("clinician") && button("Add patient", addPatient, { kind: "primary", icon: "add" });
  fill(screen.root, page({ title: "Patients", actions: [search, add] }, element));
}

async function addPatient() {
  const patient = await editPatient();
  if (patient) navigate(`/patients/${patient.id}`);
}

/** @param {boolean} filtered */
function empty(filtered) {
  if (filtered) return emptyState("No patient matches", "The search looks in codes and notes. Try fewer letters.");
  if (!may("clinician")) return emptyState("No patients yet", "They appear here once a clinician has added them.");
  const advice = "Add a patient, then a session for the visit, then drop the visit's videos into it.";
  return emptyState("No patients yet", advice, button("Add the first patient", addPatient, { kind: "primary" }));
}

/** @param {import("../core/records.js").Patient[]} patients */
function patientTable(patients) {
  const rows = patients.map((patient) => [
    h("a", { class: "covering", href: `#/patients/${patient.id}` }, patient.code),
    patient.affected_side ? SIDES[patient.affected_side] : h("span", { class: "muted" }, "Not recorded"),
    patient.last_date ? formatDate(patient.last_date) : "–",
    patient.session_count,
    stageBadges(patient.stages),
    h("span", { class: "clip muted notes" }, patient.notes),
  ]);
  return table(["Code", "Affected side", "Last visit", "Sessions", "Videos", "Notes"], rows);
}

/** @param {Record<string, number>} counts of videos, by stage */
function stageBadges(counts) {
  const present = Object.entries(STAGES).filter(([stage]) => counts[stage] > 0);
  const badges = present.map(([stage, [label, tone]]) => badge(`${counts[stage]} ${label.toLowerCase()}`, tone));
  return badges.length > 0 ? h("span", { class: "row" }, badges) : "–";
}
