/** Adding, renaming, moving and deleting patients, sessions and videos. Each resolves to undefined if cancelled. */

import { api } from "../core/api.js";
import { count, formatDate, today } from "../core/format.js";
import { debounced } from "../core/timing.js";
import { field, select } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { searchBox } from "../ui/listing.js";

/** @import { Listing, Patient, Session, Video } from "../core/records.js" */

export const SIDES = { right: "Right", left: "Left", both: "Both", none: "Neither" };

/**
 * @param {Patient} [patient] left out for a new one
 * @returns {Promise<Patient | undefined>}
 */
export function editPatient(patient) {
  const code = h("input", { required: true, value: patient?.code, autocomplete: "off" });
  const side = select([["", "Not recorded yet"], ...Object.entries(SIDES)], patient?.affected_side);
  const notes = h("textarea", { rows: 2 }, patient?.notes);
  return formDialog({
    title: patient ? "Edit patient" : "Add patient",
    fields: [
      field("Code", code, "A study or record number. Avoid the patient's name."),
      field("Affected side", side, "The patient's own left or right."),
      field("Notes", notes),
    ],
    action: patient ? "Save" : "Add patient",
    submit: () => {
      const values = { code: code.value.trim(), affected_side: side.value || null, notes: notes.value };
      return patient ? api.patch(`/patients/${patient.id}`, values) : api.post("/patients", values);
    },
  });
}

/**
 * @param {number} patientId
 * @param {Session} [session] left out for a new one
 * @returns {Promise<Session | undefined>}
 */
export function editSession(patientId, session) {
  const date = h("input", { type: "date", required: true, value: session?.date ?? today() });
  const label = h("input", { value: session?.label, autocomplete: "off" });
  const notes = h("textarea", { rows: 2 }, session?.notes);
  return formDialog({
    title: session ? "Edit session" : "Add session",
    fields: [
      field("Date of the visit", date),
      field("Label", label, "Such as “before surgery”."),
      field("Notes", notes),
    ],
    action: session ? "Save" : "Add session",
    submit: () => {
      const values = { date: date.value, label: label.value.trim(), notes: notes.value };
      if (session) return api.patch(`/sessions/${session.id}`, values);
      return api.post("/sessions", { ...values, patient_id: patientId });
    },
  });
}

/** @param {Video} video */
export function renameVideo(video) {
  const name = h("input", { required: true, value: video.name, autocomplete: "off" });
  const submit = () => api.patch(`/videos/${video.id}`, { name: name.value.trim() });
  return formDialog({ title: "Rename video", fields: [field("Name", name)], action: "Rename", submit });
}

/** @param {Session} session */
export async function moveSession(session) {
  const patient = await patientChooser(session.patient_code);
  const about = `The session of ${formatDate(session.date)} moves with its ${count(session.video_count, "video")}.`;
  return formDialog({
    title: "Move to another patient",
    fields: [h("p", {}, about), patient.fields],
    action: "Move session",
    submit: () => api.patch(`/sessions/${session.id}`, { patient_id: Number(patient.choice.value) }),
  });
}

/** @param {Video} video */
export async function moveVideo(video) {
  const patient = await patientChooser(video.patient_code);
  const session = h("select", { required: true });
  const listSessions = async () => {
    const patientId = patient.choice.value;
    fill(session);
    if (!patientId) return;
    /** @type {Listing<Session>} */
    const { items } = await api.get("/sessions", { query: { patient_id: patientId, limit: 500 } });
    if (patient.choice.value !== patientId) return;
    const others = items.filter(({ id }) => id !== video.session_id);
    const options = others.map((one) => h("option", { value: one.id }, sessionTitle(one)));
    fill(session, options.length ? options : h("option", { value: "" }, "This patient has no other session"));
  };
  patient.choice.addEventListener("change", listSessions);
  await listSessions();
  return formDialog({
    title: "Move to another session",
    fields: [
      h("p", {}, `“${video.name}” moves with its markers and tracks.`),
      h(
        "p",
        { class: "muted" },
        "The calibration stays behind. If the other session has none, the video is measured in 2D.",
      ),
      patient.fields,
      field("Session", session),
    ],
    action: "Move video",
    submit: () => api.patch(`/videos/${video.id}`, { session_id: Number(session.value) }),
  });
}

/** @param {Video} video */
export function deleteVideo(video) {
  return confirmDeletion("Delete video", `“${video.name}” and its markers and tracks`, `/videos/${video.id}`);
}

/** @param {Session} session */
export function deleteSession(session) {
  const what = `The session of ${formatDate(session.date)} and its ${count(session.video_count, "video")}`;
  return confirmDeletion("Delete session", what, `/sessions/${session.id}`);
}

/** @param {Patient} patient */
export function erasePatient(patient) {
  const holdings = `${count(patient.session_count, "session")} and ${count(patient.video_count, "video")}`;
  return confirmDeletion(
    "Erase patient",
    `${patient.code}, with ${holdings},`,
    `/patients/${patient.id}`,
    patient.code,
  );
}

/** @param {Session} session */
export function sessionTitle({ date, label }) {
  return label ? `${formatDate(date)} · ${label}` : formatDate(date);
}

/**
 * @param {string} action
 * @param {string} what
 * @param {string} path
 * @param {string} [code] what the user must type first
 */
function confirmDeletion(action, what, path, code) {
  const typed = h("input", { required: true, autocomplete: "off" });
  return formDialog({
    title: `${action}?`,
    fields: [
      h("p", {}, `${what} will be deleted for everyone. This cannot be undone.`),
      code && field("Type the patient's code to confirm", typed),
    ],
    action,
    danger: true,
    submit: async () => {
      if (code && typed.value.trim() !== code) throw new Error(`That is not ${code}.`);
      await api.delete(path);
      return true;
    },
  });
}

/**
 * A search box over a list of patients, since a clinic may have thousands.
 * @param {string} code the patient chosen at first
 */
async function patientChooser(code) {
  const search = searchBox("Search by code");
  const choice = h("select", { required: true, size: 5 });
  const list = async () => {
    const q = search.value.trim();
    /** @type {Listing<Patient>[]} */
    const found = await Promise.all((q ? [q] : [code, ""]).map((text) => api.get("/patients", { query: { q: text } })));
    if (search.value.trim() !== q) return;
    const codes = new Map(found.flatMap(({ items }) => items).map((patient) => [patient.id, patient.code]));
    fill(
      choice,
      [...codes].map(([value, text]) => h("option", { value, selected: text === (q || code) }, text)),
    );
    choice.dispatchEvent(new Event("change"));
  };
  search.addEventListener("input", debounced(list, 150));
  await list();
  return { choice, fields: [search, field("Patient", choice)] };
}
