/** The side panel: the two steps, and below them the button that moves the work on. */

import { capitalise, formatMoment } from "../core/format.js";
import { linkButton } from "../ui/controls.js";
import { h, setText } from "../ui/dom.js";
import { placePanel } from "./place-panel.js";
import { reviewPanel } from "./review-panel.js";

/** @import { Bench } from "./screen.js" */

/** @param {Bench} bench */
export function sidePanel(bench) {
  const { store, actions, buttons } = bench;
  const steps = [actions.placeStep, actions.reviewStep].map((action, index) =>
    buttons.make(action, { kind: "quiet", label: `${index + 1}. ${action.label}` }),
  );
  const place = store.editable ? placePanel(bench) : null;
  const review = reviewPanel(bench);
  store.watch(() => {
    place?.toggleAttribute("hidden", store.step !== "place");
    review.hidden = store.step !== "review";
  });
  const head = store.editable && h("div", { class: "panel-steps" }, steps);
  const warning = h("p", { class: "notice warn small" }, capitalise(store.video.warning ?? ""));
  return h("section", { class: "side-panel", "aria-label": "Markers" }, warning, head, place, review, footer(bench));
}

/** @param {Bench} bench */
function footer({ store, placing, actions, buttons }) {
  const progress = h("progress", { "aria-label": "Tracking" });
  const [doing, ended, approval] = [
    h("span", { class: "small" }),
    h("p", { class: "notice small" }),
    h("p", { class: "notice good" }),
  ];
  const running = h(
    "div",
    { class: "row" },
    h("div", { class: "grow" }, doing, progress),
    store.editable && buttons.make(actions.stop),
  );
  const track = buttons.make(actions.track, { showKey: true });
  const resume = buttons.make(actions.resume, { kind: "primary" });
  const approve = buttons.make(actions.approve);
  const withdraw = buttons.make(actions.withdraw, { label: "Withdraw" });
  const onward = linkButton("Next: movements", `/videos/${store.video.id}/movements`, { kind: "primary" });
  const choices = h("div", { class: "row next-steps" }, track, resume, approve, withdraw, onward);

  store.watch(() => {
    const { video, latestJob, incomplete } = store;
    const job = store.unfinishedJobs.find(({ status }) => status === "running") ?? store.unfinishedJobs.at(0);
    running.hidden = !job;
    choices.hidden = Boolean(job) || !store.editable;
    if (job) {
      progress.value = job.progress;
      const work = job.kind === "retrack" ? "Tracking the change" : "Tracking";
      setText(
        doing,
        job.status === "queued" ? "Waiting for the tracker…" : `${work}… ${Math.floor(100 * job.progress)}%`,
      );
    }
    const failed = !job && latestJob?.status === "failed";
    const stopped = !job && latestJob?.status === "cancelled" && !video.approved_at;
    setText(
      ended,
      failed
        ? `Tracking failed: ${latestJob.error}`
        : stopped
          ? "Tracking was stopped. What it found so far is kept."
          : "",
    );
    ended.classList.toggle("danger", failed);
    setText(approval, video.approved_at ? `Approved by ${video.approved_by}, ${formatMoment(video.approved_at)}` : "");

    const complete = video.tracked && !incomplete;
    resume.hidden = !stopped;
    track.hidden = stopped || (complete && !failed && store.step === "review");
    track.classList.toggle("primary", !complete && placing.next === null && placing.suggestions.length === 0);
    approve.hidden = video.stage !== "to-review" || (stopped && incomplete) || store.step !== "review";
    approve.classList.toggle("primary", complete && !stopped && store.stretches.length === 0);
    withdraw.hidden = onward.hidden = video.approved_at === null;
  });
  return h("div", { class: "panel-footer stack" }, pointsWarning(store), ended, approval, running, choices);
}

/** @param {import("./store.js").Store} store */
function pointsWarning(store) {
  const element = h("p", { class: "notice warn small", role: "alert" });
  const remedy = store.editable ? " To swap a pair, select one of them and press X." : "";
  store.watch(() => setText(element, store.edits.warning ? store.edits.warning + remedy : ""));
  return element;
}
