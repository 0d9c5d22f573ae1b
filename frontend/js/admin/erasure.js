/** Erases a patient with all that belongs to them. */

import { formatDate } from "../core/format.js";
import { erasePatient } from "../library/dialogs.js";
import { button, linkButton } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { listing, searchBox } from "../ui/listing.js";
import { emptyState, notice, page, table } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { enterAdmin } from "./place.js";

/** @import { Patient } from "../core/records.js" */

const WHAT_STAYS =
  "The audit trail keeps its entries, without the patient's code. Backups, downloaded exports and the files that " +
  "were imported from still hold the patient: deal with those yourself.";

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  enterAdmin(screen);
  const search = searchBox("Search patients");
  const { element, reload } = await listing(screen, {
    path: "/patients",
    filters: { q: search },
    render: (/** @type {Patient[]} */ patients) =>
      table(["Code", "Last visit", "Sessions", "Videos", ""], patients.map(row)),
    empty: (filtered) => emptyState(filtered ? "No patient matches" : "No patients", "There is nobody to erase."),
  });

  /** @param {Patient} patient */
  function row(patient) {
    const erase = button("Erase…", async () => {
      if (!(await erasePatient(patient))) return;
      toast(`${patient.code} has been erased.`);
      await reload();
    });
    erase.ariaLabel = `Erase ${patient.code}`;
    return [
      h("a", { href: `#/patients/${patient.id}` }, patient.code),
      patient.last_date ? formatDate(patient.last_date) : "–",
      patient.session_count,
      patient.video_count,
      [linkButton("Audit trail", `/admin/audit?patient_id=${patient.id}`, { kind: "quiet" }), " ", erase],
    ];
  }

  const subtitle = "Erasing a patient removes their sessions, videos, markers and results from this server for good.";
  fill(screen.root, page({ title: "Erasure", subtitle, actions: [search] }, notice(WHAT_STAYS, "neutral"), element));
}
