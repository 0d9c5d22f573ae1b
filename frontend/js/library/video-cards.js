/** A video as the lists show it: thumbnail, name, status and menu. */

import { may } from "../core/account.js";
import { apiUrl, download } from "../core/api.js";
import { count, formatDate } from "../core/format.js";
import { button, menu } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { badge } from "../ui/page.js";
import { deleteVideo, moveVideo, renameVideo } from "./dialogs.js";

/** @import { Stage, Video } from "../core/records.js" */

/** @type {Record<Stage, [label: string, tone: import("../ui/page.js").Tone]>} */
export const STAGES = {
  "to-place": ["To place", "neutral"],
  tracking: ["Tracking", "info"],
  "to-review": ["To review", "warn"],
  approved: ["Approved", "good"],
};

/** @param {Video} video */
export function statusBadge(video) {
  if (video.status === "ready") return badge(...STAGES[video.stage]);
  return video.status === "failed" ? badge("Cannot be used", "danger") : badge("Preparing…", "info");
}

/** @param {Video} video */
export function isChanging(video) {
  return video.status === "indexing" || video.stage === "tracking";
}

/**
 * A button for a session's report, once any of its videos has been tracked.
 * @param {Video[]} videos of one session
 */
export function reportButton(videos) {
  const tracked = videos.find((video) => video.tracked);
  return (
    tracked && button("Report (PDF)", () => download(`/sessions/${tracked.session_id}/report`), { icon: "download" })
  );
}

/** @param {Video} video */
export function thumbnail(video) {
  const image =
    video.status === "ready" && h("img", { src: apiUrl(`/videos/${video.id}/thumbnail`), alt: "", loading: "lazy" });
  return h("div", { class: "thumbnail" }, image);
}

/**
 * @param {Video[]} videos
 * @param {{changed: () => unknown, withPatient?: boolean}} options
 */
export function videoCards(videos, { changed, withPatient = false }) {
  const card = (/** @type {Video} */ video) => {
    const link = h("a", { class: "covering", href: `#/videos/${video.id}`, title: video.name }, video.name);
    const facts = withPatient
      ? `${video.patient_code} · ${formatDate(video.session_date)}`
      : video.status === "ready" && `${video.duration.toFixed(1)} s · ${count(video.frames, "frame")}`;
    return h(
      "li",
      { class: "card video-card" },
      thumbnail(video),
      h("div", { class: "row" }, h("h2", { class: "clip grow" }, link), may("clinician") && videoMenu(video, changed)),
      h("div", { class: "row" }, h("span", { class: "clip grow muted small" }, facts), statusBadge(video)),
      video.error && h("p", { class: "notice danger small" }, video.error),
      video.warning && h("p", { class: "notice warn small" }, video.warning),
    );
  };
  return h("ul", { class: "plain-list video-cards" }, videos.map(card));
}

/**
 * @param {Video} video
 * @param {() => unknown} changed
 */
function videoMenu(video, changed) {
  /** @type {(ask: (video: Video) => Promise<unknown>) => () => Promise<unknown>} */
  const thenShow = (ask) => async () => (await ask(video)) && changed();
  return menu(`More for ${video.name}`, [
    button("Rename", thenShow(renameVideo), { kind: "quiet", icon: "edit" }),
    button("Move", thenShow(moveVideo), { kind: "quiet", icon: "move" }),
    button("Delete", thenShow(deleteVideo), { kind: "quiet", icon: "trash" }),
  ]);
}
