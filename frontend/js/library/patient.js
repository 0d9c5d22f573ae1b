/** One patient, with a card for each session. */

import { may } from "../core/account.js";
import { api } from "../core/api.js";
import { count } from "../core/format.js";
import { navigate } from "../core/router.js";
import { enterPatient } from "../places.js";
import { button, menu } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { listing } from "../ui/listing.js";
import { emptyState, page } from "../ui/page.js";
import { editPatient, editSession, erasePatient, sessionTitle, SIDES } from "./dialogs.js";
import { reportButton, statusBadge, thumbnail } from "./video-cards.js";

/** @import { Listing, Session, Video } from "../core/records.js" */

const THUMBNAILS = 6;

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  const patient = await enterPatient(screen);
  /** @type {Listing<Video>} */
  const videos = await api.get("/videos", { query: { patient_id: patient.id, limit: 500 }, signal: screen.signal });

  const addSession = async () => {
    const session = await editSession(patient.id);
    if (session) navigate(`/sessions/${session.id}`);
  };
  const { element } = await listing(screen, {
    path: "/sessions",
    query: { patient_id: patient.id },
    render: (/** @type {Session[]} */ sessions) =>
      sessions.map((session) =>
        sessionCard(
          session,
          videos.items.filter((video) => video.session_id === session.id),
        ),
      ),
    empty: () =>
      emptyState(
        "No sessions yet",
        "A session is one visit to the clinic. It holds the videos filmed that day.",
        may("clinician") && button("Add the first session", addSession, { kind: "primary" }),
      ),
  });

  const erase = async () => (await erasePatient(patient)) && navigate("/", { replace: true });
  const actions = [
    button("Edit", async () => (await editPatient(patient)) && screen.refresh(), { icon: "edit" }),
    button("Add session", addSession, { kind: "primary", icon: "add" }),
    may("admin") && menu("More for this patient", [button("Erase patient", erase, { kind: "quiet", icon: "trash" })]),
  ];
  const side = `Affected side: ${patient.affected_side ? SIDES[patient.affected_side].toLowerCase() : "not recorded"}`;
  const subtitle = [side, patient.notes].filter(Boolean).join(" · ");
  fill(screen.root, page({ title: patient.code, subtitle, actions: may("clinician") ? actions : [] }, element));
}

/**
 * @param {Session} session
 * @param {Video[]} videos
 */
function sessionCard(session, videos) {
  const title = h("h2", {}, h("a", { class: "covering", href: `#/sessions/${session.id}` }, sessionTitle(session)));
  const about = h("p", { class: "muted" }, session.video_count ? count(session.video_count, "video") : "No videos yet");
  const previews = videos.slice(0, THUMBNAILS).map((video) => {
    const link = { class: "preview", href: `#/videos/${video.id}`, title: video.name };
    return h("a", link, thumbnail(video), h("span", { class: "clip small" }, video.name), statusBadge(video));
  });
  return h(
    "section",
    { class: "card session-card" },
    h("div", {}, title, about),
    h("div", { class: "row" }, previews),
    h("div", {}, reportButton(videos)),
  );
}
