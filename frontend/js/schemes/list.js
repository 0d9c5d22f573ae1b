/** All marker schemes. */

import { may } from "../core/account.js";
import { api } from "../core/api.js";
import { navigate } from "../core/router.js";
import { button, field } from "../ui/controls.js";
import { confirmDialog, formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";
import { page, table } from "../ui/page.js";

/** @import { Scheme, StoredScheme } from "../core/records.js" */

/** @type {Scheme} */
const BLANK = {
  name: "",
  markers: [],
  layouts: [{ id: "single", name: "One view", views: { front: [] } }],
  movements: [],
  distances: [],
};

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  screen.setPlace([{ label: "Schemes", path: "/schemes" }]);
  /** @type {StoredScheme[]} */
  const schemes = await api.get("/schemes", { signal: screen.signal });
  const rows = schemes.map(({ id, scheme }) => [
    h("a", { class: "covering", href: `#/schemes/${id}` }, scheme.name),
    scheme.markers.length,
    scheme.layouts.map(({ name }) => name).join(", "),
    may("clinician") && [
      button("Copy", () => startFrom(scheme), { kind: "quiet", icon: "copy" }),
      button("Delete", async () => (await remove(id, scheme)) && screen.refresh(), { kind: "quiet", icon: "trash" }),
    ],
  ]);
  const subtitle = "A scheme says which dots are painted, the order they are placed in, and what is measured.";
  const add = may("clinician") && button("New scheme", () => startFrom(BLANK), { kind: "primary", icon: "add" });
  fill(
    screen.root,
    page({ title: "Marker schemes", subtitle, actions: [add] }, table(["Name", "Markers", "Layouts", ""], rows)),
  );
}

/** @param {Scheme} scheme */
async function startFrom(scheme) {
  const name = h("input", { required: true, value: scheme.name && `${scheme.name} (copy)` });
  const made = await formDialog({
    title: scheme.name ? "Copy scheme" : "New scheme",
    fields: [field("Name", name)],
    action: "Create",
    submit: () => api.post("/schemes", { ...scheme, name: name.value }),
  });
  if (made) navigate(`/schemes/${made.id}`);
}

/**
 * @param {number} id
 * @param {Scheme} scheme
 */
async function remove(id, { name }) {
  const message = `“${name}” will be deleted for everyone. A scheme that a video uses cannot be deleted.`;
  const agreed = await confirmDialog({ title: "Delete scheme?", message, action: "Delete scheme", danger: true });
  if (agreed) await api.delete(`/schemes/${id}`);
  return agreed;
}
