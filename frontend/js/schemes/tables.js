/** The scheme editor's tables. Each control writes straight into the scheme, and then calls `changed`. */

import { button, checkField, menu, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { table } from "../ui/page.js";
import { toastError } from "../ui/toasts.js";
import {
  addMarker,
  addMovement,
  freeName,
  moveMarker,
  pairMarker,
  removeDistance,
  removeMarker,
  renameMarker,
} from "./changes.js";

/** @import { Scheme } from "../core/records.js" */
/** @import { Child } from "../ui/dom.js" */

export class SchemeTables {
  /**
   * @param {Scheme} scheme
   * @param {(redraw: boolean) => void} changed `redraw` says that other controls depend on the change
   */
  constructor(scheme, changed) {
    this.scheme = scheme;
    this.changed = changed;
  }

  get #names() {
    return this.scheme.markers.map(({ name }) => name);
  }

  markers() {
    const { scheme } = this;
    const rows = scheme.markers.map((marker, index) => {
      const rename = (/** @type {string} */ name) => {
        if (this.#names.includes(name)) toastError(`Another marker is called ${name}.`);
        else if (name) renameMarker(scheme, marker, name);
      };
      const others = this.#names.filter((name) => name !== marker.name);
      const still = h("input", { type: "checkbox", checked: marker.static, "aria-label": `${marker.name} is static` });
      still.addEventListener("change", () => this.#apply(() => (marker.static = still.checked)));
      return [
        this.#text(`Name of marker ${index + 1}`, marker.name, rename, true),
        this.#text(`Site of ${marker.name}`, marker.site, (site) => (marker.site = site)),
        this.#choice(`Side of ${marker.name}`, ["right", "middle", "left"], marker.side, (side) =>
          Object.assign(marker, { side }),
        ),
        this.#choice(`Partner of ${marker.name}`, ["", ...others], marker.partner, (name) =>
          pairMarker(scheme, marker, name || null),
        ),
        still,
        [
          this.#icon(`Place ${marker.name} earlier`, "up", () => moveMarker(scheme, marker, -1), index === 0),
          this.#icon(
            `Place ${marker.name} later`,
            "down",
            () => moveMarker(scheme, marker, 1),
            index === others.length,
          ),
          this.#icon(`Remove ${marker.name}`, "trash", () => removeMarker(scheme, marker)),
        ],
      ];
    });
    return section(
      "Markers",
      "In placing order. Static markers move only with the head, and are used to take head movement out.",
      table(["Name", "Site", "Side", "Partner", "Static", ""], rows),
      this.#adder("Add marker", () => addMarker(scheme)),
    );
  }

  layouts() {
    const { scheme } = this;
    const rows = scheme.layouts.flatMap((layout) =>
      Object.entries(layout.views).map(([view, names]) => [
        layout.name,
        view,
        this.#markerSet(`Markers in the ${view} view of ${layout.name}`, names),
      ]),
    );
    const addMirrors = () => {
      const on = (/** @type {string} */ side) =>
        scheme.markers.filter((one) => one.side === side).map(({ name }) => name);
      const views = { front: this.#names, right: on("right"), left: on("left") };
      scheme.layouts.push({ id: "mirrors", name: "Between two mirrors", views });
    };
    return section(
      "Layouts",
      "Which markers each view of the face shows.",
      table(["Layout", "View", "Markers"], rows),
      !scheme.layouts.some(({ id }) => id === "mirrors") && this.#adder("Add the mirror layout", addMirrors),
    );
  }

  distances() {
    const { scheme } = this;
    const rows = scheme.distances.map((distance, index) => {
      const ends = (/** @type {"right" | "left"} */ side) =>
        ["Start", "End"].map((end, which) =>
          this.#choice(
            `${end} of ${distance.name}, ${side}`,
            this.#names,
            distance[side][which],
            (name) => (distance[side][which] = name),
          ),
        );
      return [
        this.#text(`Name of distance ${index + 1}`, distance.name, (name) => (distance.name = name), true),
        h("div", { class: "row" }, ends("right")),
        h("div", { class: "row" }, ends("left")),
        this.#icon(`Remove ${distance.name}`, "trash", () => removeDistance(scheme, distance.id)),
      ];
    });
    const add = () => {
      const id = freeName(
        "distance-",
        scheme.distances.map((distance) => distance.id),
      );
      scheme.distances.push({
        id,
        name: "New distance",
        right: this.#names.slice(0, 2),
        left: this.#names.slice(0, 2),
      });
    };
    return section(
      "Distances",
      "Straight lines between two markers, measured on each side of the face.",
      table(["Name", "Patient's right", "Patient's left", ""], rows),
      scheme.markers.length >= 2 && this.#adder("Add distance", add),
    );
  }

  movements() {
    const { scheme } = this;
    /** @type {[string, string][]} */
    const distances = scheme.distances.map(({ id, name }) => [id, name]);
    const rows = scheme.movements.map((movement, index) => [
      this.#text(`Name of movement ${index + 1}`, movement.name, (name) => (movement.name = name)),
      this.#choice(
        `Distance for ${movement.name}`,
        ["", ...distances],
        movement.distance,
        (id) => (movement.distance = id || null),
      ),
      this.#markerSet(`Markers that stay still in ${movement.name}`, movement.synkinesis),
      this.#icon(`Remove ${movement.name}`, "trash", () => scheme.movements.splice(index, 1)),
    ]);
    return section(
      "Movements",
      "What the patient is asked to do. Markers that should stay still show synkinesis when they move.",
      table(["Name", "Measured by", "Should stay still", ""], rows),
      this.#adder("Add movement", () => addMovement(scheme)),
    );
  }

  /** @param {() => unknown} change */
  #apply(change) {
    change();
    this.changed(true);
  }

  /**
   * @param {string} label
   * @param {string} value
   * @param {(value: string) => unknown} write
   * @param {boolean} [redraw]
   */
  #text(label, value, write, redraw = false) {
    const input = h("input", { value, "aria-label": label, autocomplete: "off" });
    input.addEventListener("input", () => this.changed(false));
    input.addEventListener("change", () => {
      write(input.value.trim());
      this.changed(redraw);
    });
    return input;
  }

  /**
   * @param {string} label
   * @param {(string | [value: string, label: string])[]} choices
   * @param {string | null} chosen
   * @param {(value: string) => unknown} write
   */
  #choice(label, choices, chosen, write) {
    const list = select(
      choices.map((one) => (typeof one === "string" ? [one, one || "none"] : one)),
      chosen,
      { "aria-label": label },
    );
    list.addEventListener("change", () => this.#apply(() => write(list.value)));
    return list;
  }

  /**
   * Some of the markers, as text with a menu of checkboxes.
   * @param {string} label
   * @param {string[]} chosen changed in place
   */
  #markerSet(label, chosen) {
    const text = h("span", { class: "grow" }, chosen.join(", ") || "none");
    const boxes = this.#names.map((name) => {
      const box = h("input", { type: "checkbox", checked: chosen.includes(name) });
      box.addEventListener("change", () => {
        if (box.checked) chosen.push(name);
        else chosen.splice(chosen.indexOf(name), 1);
        text.textContent = chosen.join(", ") || "none";
        this.changed(false);
      });
      return checkField(name, box);
    });
    const choices = h("div", { class: "stack marker-choices" }, boxes);
    return h("div", { class: "row" }, text, menu(label, [choices], { icon: "edit", iconOnly: true, kind: "quiet" }));
  }

  /**
   * @param {string} label
   * @param {import("../ui/icons.js").IconName} icon
   * @param {() => unknown} change
   */
  #icon(label, icon, change, disabled = false) {
    return button(label, () => this.#apply(change), { icon, iconOnly: true, kind: "quiet", disabled });
  }

  /**
   * @param {string} label
   * @param {() => unknown} change
   */
  #adder(label, change) {
    return button(label, () => this.#apply(change), { icon: "add" });
  }
}

/**
 * @param {string} title
 * @param {string} about
 * @param {HTMLElement} content
 * @param {Child} adder
 */
function section(title, about, content, adder) {
  const heading = h("div", {}, h("h2", {}, title), h("p", { class: "muted" }, about));
  return h("section", { class: "stack" }, heading, content, h("div", {}, adder));
}
