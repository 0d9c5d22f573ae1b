/** All videos, by status: the operator's list of work. */

import { linkButton, select } from "../ui/controls.js";
import { fill } from "../ui/dom.js";
import { listing, searchBox } from "../ui/listing.js";
import { emptyState, page } from "../ui/page.js";
import { isChanging, STAGES, videoCards } from "./video-cards.js";

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  screen.setPlace([{ label: "Videos", path: "/videos" }]);
  const q = searchBox("Search videos");
  /** @type {[string, string][]} */
  const stages = Object.entries(STAGES).map(([stage, [label]]) => [stage, label]);
  const stage = select([["", "Any status"], ...stages], "", { "aria-label": "Status" });
  /** @type {{element: HTMLElement, reload: () => Promise<void>}} */
  const list = await listing(screen, {
    path: "/videos",
    filters: { q, stage },
    changing: isChanging,
    render: (videos) => videoCards(videos, { changed: () => list.reload(), withPatient: true }),
    empty: (filtered) =>
      filtered
        ? emptyState("No video matches", "Choose another status, or search for a file name or a patient's code.")
        : emptyState(
            "No videos yet",
            "Videos are uploaded into a patient's session.",
            linkButton("Go to the patients", "/"),
          ),
  });
  fill(screen.root, page({ title: "Videos", actions: [q, stage] }, list.element));
}
