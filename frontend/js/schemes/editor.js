/** The screen that edits one scheme. */

import { may } from "../core/account.js";
import { api } from "../core/api.js";
import { recall, remember } from "../core/storage.js";
import { button, field } from "../ui/controls.js";
import { fill, h, svg } from "../ui/dom.js";
import { page } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { FACE_VIEW_BOX, faceOutline, markerDot, placeUnder } from "./face-diagram.js";
import { saveScheme } from "./saving.js";
import { SchemeTables } from "./tables.js";

/** @import { Marker, Scheme, StoredScheme } from "../core/records.js" */

/** @param {import("../core/router.js").Screen} screen */
export async function show(screen) {
  const path = `/schemes/${screen.params.id}`;
  /** @type {StoredScheme} */
  const stored = await api.get(path, { signal: screen.signal });
  screen.setPlace([
    { label: "Schemes", path: "/schemes" },
    { label: stored.scheme.name, path },
  ]);

  // Unsaved changes wait in the browser, for as long as nobody has saved others.
  const draftKey = `scheme:${stored.id}`;
  const base = JSON.stringify(stored.scheme);
  const draft = recall(draftKey, { base: "", scheme: stored.scheme });
  const resumed = may("clinician") && draft.base === base;
  const scheme = resumed ? draft.scheme : structuredClone(stored.scheme);

  const startOver = () => {
    remember(draftKey, null);
    return screen.refresh();
  };
  const save = async () => {
    if (!(await saveScheme(stored, scheme))) return;
    toast("The scheme has been saved.");
    await startOver();
  };
  const unsaved = h(
    "span",
    { class: "row", hidden: !resumed },
    h("span", { class: "muted" }, "Not saved yet"),
    button("Discard", startOver),
  );
  if (may("clinician")) fill(screen.toolbar, unsaved, button("Save scheme", save, { kind: "primary" }));

  const parts = h("fieldset", { class: "stack scheme-tables", disabled: !may("clinician") });
  const tables = new SchemeTables(scheme, changed);
  const diagram = placeEditor(scheme, () => changed(false));
  const name = h("input", { value: scheme.name, autocomplete: "off" });
  name.addEventListener("input", () => {
    scheme.name = name.value;
    changed(false);
  });

  /** @param {boolean} redraw */
  function changed(redraw) {
    unsaved.hidden = false;
    remember(draftKey, { base, scheme });
    if (redraw) afterInput(draw);
  }

  function draw() {
    const focused = parts.querySelector(":focus")?.ariaLabel;
    fill(parts, field("Name", name), tables.markers(), tables.layouts(), tables.distances(), tables.movements());
    diagram.draw();
    const again = focused ? parts.querySelector(`[aria-label="${CSS.escape(focused)}"]`) : null;
    if (again instanceof HTMLElement) again.focus();
  }

  draw();
  const caption = may("clinician") && h("figcaption", { class: "muted small" }, "Drag a dot to its place on the face.");
  const figure = h("figure", { class: "card" }, diagram.element, caption);
  const subtitle = "Changes apply to every video that uses this scheme. To leave those as they are, copy the scheme.";
  fill(screen.root, page({ title: stored.scheme.name, subtitle }, h("div", { class: "scheme-editor" }, parts, figure)));
}

/**
 * A field reports its change as the press that leaves it begins. Redrawing then would take away what is being pressed.
 * @param {() => void} draw
 */
function afterInput(draw) {
  const soon = () => setTimeout(draw);
  setTimeout(() =>
    document.querySelector(":active") ? window.addEventListener("pointerup", soon, { once: true }) : draw(),
  );
}

/**
 * The face diagram, on which markers can be dragged.
 * @param {Scheme} scheme
 * @param {() => void} moved
 */
function placeEditor(scheme, moved) {
  const dots = svg("g");
  const attributes = {
    class: "face-diagram",
    viewBox: FACE_VIEW_BOX,
    role: "img",
    "aria-label": "The markers on a face",
  };
  const element = svg("svg", attributes, faceOutline(), dots);
  /** @type {Marker | null} */
  let held = null;

  function draw() {
    const dot = (/** @type {Marker} */ marker) => {
      const made = markerDot(marker, marker === held ? "current" : "placed");
      made.append(svg("text", { y: -6 }, marker.name));
      made.addEventListener("pointerdown", ({ pointerId }) => {
        if (!may("clinician")) return;
        held = marker;
        element.setPointerCapture(pointerId);
      });
      return made;
    };
    fill(dots, scheme.markers.map(dot));
  }

  element.addEventListener("pointermove", (event) => {
    if (!held) return;
    Object.assign(held, placeUnder(element, event));
    draw();
    moved();
  });
  element.addEventListener("lostpointercapture", () => {
    held = null;
    draw();
  });
  return { element, draw };
}
