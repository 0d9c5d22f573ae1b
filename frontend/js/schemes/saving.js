/** Saves an edited scheme, after asking about what that would cost. */

import { api, ApiError } from "../core/api.js";
import { count } from "../core/format.js";
import { confirmDialog } from "../ui/dialogs.js";
import { droppedNames, readyToSave } from "./changes.js";

/** @import { Scheme, StoredScheme } from "../core/records.js" */

/**
 * @param {StoredScheme} stored what the editing started from
 * @param {Scheme} edited
 * @returns {Promise<boolean>} whether it was saved
 */
export async function saveScheme(stored, edited) {
  const [path, scheme] = [`/schemes/${stored.id}`, readyToSave(edited)];
  const dropped = droppedNames(stored.scheme, scheme);
  const { total } = dropped.length
    ? await api.get("/videos", { query: { scheme_id: stored.id, limit: 1 } })
    : { total: 0 };
  if (total > 0 && !(await agreesToDrop(dropped, total))) return false;
  try {
    await api.put(path, scheme, { query: { version: stored.version } });
    return true;
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 409)) throw error;
  }
  const overrule = await confirmDialog({
    title: "Someone else has changed this scheme",
    message: "Saving yours undoes their changes. To see theirs instead, cancel and press Discard.",
    action: "Use mine",
    danger: true,
  });
  return overrule && saveScheme(await api.get(path), edited);
}

/**
 * @param {string[]} names
 * @param {number} videos
 */
function agreesToDrop(names, videos) {
  return confirmDialog({
    title: `Change the scheme of ${count(videos, "video")}?`,
    message: `It no longer has ${names.join(", ")}. The videos keep those names, so figures that need them go blank, in approved sessions too. To leave the videos as they are, edit a copy of the scheme.`,
    action: "Save anyway",
    danger: true,
  });
}
