/** What the workbench says about itself: whether all is saved, trouble with the connection, and what a click will do. */

import { count } from "../core/format.js";
import { button } from "../ui/controls.js";
import { h, refillOnChange, setText } from "../ui/dom.js";
import { targetOf } from "./guidance.js";
import { armedTarget, replacedPoint } from "./tool.js";

/** @import { Bench } from "./screen.js" */
/** @import { Store } from "./store.js" */

/** @param {Store} store */
export function saveStatus(store) {
  const element = h("span", { class: "save-status small" });
  store.watch(() => {
    const { letters, delay, dispute } = store.outbox;
    const stuck = letters.length > 0 && Boolean(delay ?? dispute);
    setText(element, stuck ? `${letters.length} not saved` : letters.length > 0 ? "Saving…" : "Saved");
    element.classList.toggle("stuck", stuck);
  });
  return element;
}

/**
 * Lies over the top of the picture rather than pushing it down: nothing may move under the pointer.
 * @param {Bench} bench
 */
export function messages(bench) {
  const { store } = bench;
  const { outbox } = store;
  const connection = h("p", { class: "notice warn", role: "alert" });
  const dispute = h("div", { class: "notice danger row", role: "alert" });
  const hint = h("p", { class: "hint" });
  const showDispute = refillOnChange(dispute, (/** @type {{message: string, clash: boolean} | null} */ trouble) => {
    if (!trouble) return [];
    const [keep, drop] = trouble.clash ? ["Use mine", "Keep theirs"] : ["Try again", "Discard my edit"];
    const text = h("span", { class: "grow" }, `Your edit is not saved. ${trouble.message}`);
    return [text, button(drop, () => outbox.giveWay()), button(keep, () => outbox.insist())];
  });
  store.watch(() => {
    setText(connection, connectionText(store));
    showDispute(outbox.dispute && { message: outbox.dispute.message, clash: "conflict" in outbox.dispute.reply });
    setText(hint, hintText(bench));
  });
  return h("div", { class: "messages" }, connection, dispute, hint);
}

/** @param {Store} store */
function connectionText({ connection, outbox, editable }) {
  const waiting = outbox.letters.length;
  const kept = `${count(waiting, "edit is", "edits are")} kept here, and will be saved`;
  if (outbox.delay && outbox.delay.status !== 0) return `${outbox.delay.message} ${kept} as soon as possible.`;
  if (connection !== "lost" && !outbox.delay) return "";
  if (waiting > 0) return `The connection is lost. ${kept} when it is back.`;
  return `The connection is lost. Trying again…${editable ? " You can go on: your edits are kept." : ""}`;
}

/** @param {Bench} bench */
function hintText({ store, placing, shown }) {
  if (!shown.marks) return "The marks are switched off. Press V to see them.";
  if (placing.searching) return "Looking for the dots…";
  if (placing.suggestions.length > 0) return "Check the names, then confirm.";
  const key = armedTarget(store, placing);
  if (!key) return "";
  const { marker } = targetOf(key);
  const old = replacedPoint(store);
  if (old) return `Click the dot of ${marker}. This replaces its point in frame ${old.frame}.`;
  if (key === store.selected) return `To correct ${marker} in this frame, click its dot.`;
  if (placing.own?.region) return `Drag from corner to corner of ${marker}.`;
  const site = store.siteOf(key);
  return `Click ${marker}${site && `: ${site}`}.${placing.own?.numbered ? " Press Esc when done." : ""}`;
}
