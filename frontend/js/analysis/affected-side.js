/** Asks which side is affected. It is never guessed. */

import { may } from "../core/account.js";
import { api } from "../core/api.js";
import { SIDES } from "../library/dialogs.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";

/**
 * @param {number} patientId
 * @param {() => unknown} answered
 */
export function sideQuestion(patientId, answered) {
  const answers = Object.entries(SIDES).map(([side, label]) =>
    button(label, async () => {
      await api.patch(`/patients/${patientId}`, { affected_side: side });
      await answered();
    }),
  );
  const question = "Which side of the patient's face is affected? Ratios need the answer.";
  return h(
    "div",
    { class: "notice warn row", role: "group", "aria-label": "Affected side" },
    question,
    may("clinician") && answers,
  );
}
