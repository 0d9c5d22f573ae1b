/** How screens link to each other: the main links, and the trail and tabs of a patient, a session and a video. */

import { api } from "./core/api.js";
import { formatDate } from "./core/format.js";

/** @import { Link, Screen } from "./core/router.js" */
/** @import { Patient, Session, Video } from "./core/records.js" */

/** @type {Link[]} */
export const MAIN_LINKS = [
  { label: "Patients", path: "/" },
  { label: "Videos", path: "/videos" },
  { label: "Measures", path: "/measures" },
  { label: "Schemes", path: "/schemes" },
  { label: "Administration", path: "/admin", role: "admin" },
];

/** @type {(id: number) => Link[]} */
const patientTabs = (id) => [
  { label: "Sessions", path: `/patients/${id}` },
  { label: "Comparison", path: `/patients/${id}/comparison` },
];

/** @type {(id: number) => Link[]} */
const sessionTabs = (id) => [
  { label: "Videos", path: `/sessions/${id}` },
  { label: "Calibration", path: `/sessions/${id}/calibration` },
  { label: "Measures", path: `/sessions/${id}/measures` },
];

/** @type {(id: number) => Link[]} */
const videoTabs = (id) => [
  { label: "Markers", path: `/videos/${id}` },
  { label: "Movements", path: `/videos/${id}/movements` },
];

/** @type {(id: number, code: string) => Link[]} */
const patientTrail = (id, code) => [MAIN_LINKS[0], { label: code, path: `/patients/${id}` }];

/**
 * Fetches the patient of the screen's `:id`, and shows the patient's trail and tabs.
 * @param {Screen} screen
 */
export async function enterPatient(screen) {
  /** @type {Patient} */
  const patient = await api.get(`/patients/${screen.params.id}`, { signal: screen.signal });
  screen.setPlace(patientTrail(patient.id, patient.code), patientTabs(patient.id));
  return patient;
}

/**
 * As `enterPatient`, for a session.
 * @param {Screen} screen
 */
export async function enterSession(screen) {
  /** @type {Session} */
  const session = await api.get(`/sessions/${screen.params.id}`, { signal: screen.signal });
  const here = { label: formatDate(session.date), path: `/sessions/${session.id}` };
  screen.setPlace([...patientTrail(session.patient_id, session.patient_code), here], sessionTabs(session.id));
  return session;
}

/**
 * As `enterPatient`, for a video.
 * @param {Screen} screen
 */
export async function enterVideo(screen) {
  /** @type {Video} */
  const video = await api.get(`/videos/${screen.params.id}`, { signal: screen.signal });
  const trail = [
    ...patientTrail(video.patient_id, video.patient_code),
    { label: formatDate(video.session_date), path: `/sessions/${video.session_id}` },
    { label: video.name, path: `/videos/${video.id}` },
  ];
  screen.setPlace(trail, videoTabs(video.id));
  return video;
}
