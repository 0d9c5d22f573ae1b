/** One session: its videos, and the place to drop more. */

import { may } from "../core/account.js";
import { api } from "../core/api.js";
import { navigate } from "../core/router.js";
import { enterSession } from "../places.js";
import { button, menu } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { listing } from "../ui/listing.js";
import { emptyState, page } from "../ui/page.js";
import { deleteSession, editSession, moveSession, sessionTitle } from "./dialogs.js";
import { queueUpload, uploadList } from "./upload-queue.js";
import { isChanging, reportButton, videoCards } from "./video-cards.js";

/** @import { Screen } from "../core/router.js" */

/** @param {Screen} screen */
export async function show(screen) {
  const session = await enterSession(screen);
  const editable = may("clinician");
  const report = h("span");
  /** @type {{element: HTMLElement, reload: () => Promise<void>}} */
  const list = await listing(screen, {
    path: "/videos",
    query: { session_id: session.id },
    changing: isChanging,
    render: (videos) => {
      fill(report, reportButton(videos));
      return videoCards(videos, { changed: () => list.reload() });
    },
    empty: () => !editable && emptyState("No videos yet", "They appear here once a clinician has uploaded them."),
  });

  // The dialogs say how many videos are affected, and that may have changed since the screen was opened.
  const present = () => api.get(`/sessions/${session.id}`);
  const edit = async () => (await editSession(session.patient_id, session)) && screen.refresh();
  const move = async () => (await moveSession(await present())) && screen.refresh();
  const remove = async () =>
    (await deleteSession(await present())) && navigate(`/patients/${session.patient_id}`, { replace: true });
  const actions = [
    button("Edit", edit, { icon: "edit" }),
    menu("More for this session", [
      button("Move to another patient", move, { kind: "quiet", icon: "move" }),
      button("Delete session", remove, { kind: "quiet", icon: "trash" }),
    ]),
  ];
  fill(
    screen.root,
    page(
      { title: sessionTitle(session), subtitle: session.notes, actions: [report, editable && actions] },
      editable && [dropZone(screen, session.id), uploadList(session.id, list.reload, screen.signal)],
      list.element,
    ),
  );
}

/**
 * Files may be dropped anywhere on the screen; the zone only shows that they can be.
 * @param {Screen} screen
 * @param {number} sessionId
 */
function dropZone({ root }, sessionId) {
  const take = (/** @type {FileList | null | undefined} */ files) =>
    Array.from(files ?? []).forEach((file) => queueUpload(sessionId, file));
  const picker = h("input", { type: "file", multiple: true, hidden: true });
  picker.addEventListener("change", () => {
    take(picker.files);
    picker.value = "";
  });
  const choose = button("Choose videos", () => picker.click(), { kind: "primary" });
  const zone = h(
    "div",
    { class: "drop-zone row" },
    icon("upload"),
    "Drop this visit's videos here, or",
    choose,
    picker,
  );
  root.addEventListener("dragover", () => zone.classList.add("ready"));
  root.addEventListener("dragleave", () => zone.classList.remove("ready"));
  root.addEventListener("drop", ({ dataTransfer }) => {
    zone.classList.remove("ready");
    take(dataTransfer?.files);
  });
  return zone;
}
