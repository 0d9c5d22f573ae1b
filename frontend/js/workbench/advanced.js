/** The dialog for choosing a method, with a form made from the JSON schema of its parameters. */

import { api } from "../core/api.js";
import { formatFrames } from "../core/format.js";
import { checkField, field, select } from "../ui/controls.js";
import { formDialog } from "../ui/dialogs.js";
import { fill, h } from "../ui/dom.js";

/** @typedef {{method: string, params: Record<string, unknown>, seed: number, keep_particles: boolean}} Recipe */

/**
 * @typedef {object} Parameter
 * @property {"number" | "integer" | "boolean" | "string"} type
 * @property {unknown} default
 * @property {string} [description]
 * @property {(string | number)[]} [enum]
 * @property {number} [minimum]
 * @property {number} [exclusiveMinimum]
 * @property {number} [maximum]
 * @property {number} [exclusiveMaximum]
 */

/**
 * @typedef {object} Method
 * @property {string} name
 * @property {string} summary
 * @property {{properties?: Record<string, Parameter>}} parameters
 * @property {Record<string, Record<string, unknown>>} presets
 * @property {boolean} needs_points
 */

/**
 * @param {Recipe} last
 * @param {import("./store.js").Store} store
 * @param {(recipe: Recipe) => Promise<void>} start its refusal is shown in the dialog
 */
export async function askRecipe(last, { range, signal }, start) {
  /** @type {Method[]} */
  const methods = await api.get("/methods", { signal });
  const name = select(
    methods.map((method) => [method.name, method.name]),
    last.method,
  );
  const preset = h("select");
  const seed = h("input", { type: "number", min: 0, step: 1, required: true, value: last.seed });
  const particles = h("input", { type: "checkbox", checked: last.keep_particles });
  const summary = h("p", { class: "notice" });
  const form = h("div", { class: "parameters" });
  const chosen = () => methods[name.selectedIndex];
  /** @type {() => Record<string, unknown>} */
  let changedParameters;

  /** @param {Record<string, unknown>} given */
  function showMethod({ preset: presetName, ...given }) {
    const method = chosen();
    summary.textContent = method.summary + (method.needs_points ? "" : " It finds its own start: no point is needed.");
    const presets = Object.keys(method.presets).map((one) => h("option", { selected: one === presetName }, one));
    fill(preset, h("option", { value: "" }, "defaults"), presets);
    showParameters(given);
  }

  /** @param {Record<string, unknown>} given */
  function showParameters(given) {
    const { parameters, presets } = chosen();
    const inputs = Object.entries(parameters.properties ?? {}).map(([key, parameter]) => {
      const usual = presets[preset.value]?.[key] ?? parameter.default;
      return { key, usual, ...parameterInput(key, parameter, given[key] ?? usual) };
    });
    fill(
      form,
      inputs.map(({ element }) => element),
    );
    changedParameters = () =>
      Object.fromEntries(inputs.filter(({ read, usual }) => read() !== usual).map(({ key, read }) => [key, read()]));
  }

  name.addEventListener("change", () => showMethod({}));
  preset.addEventListener("change", () => showParameters({}));
  showMethod(last.params);
  return formDialog({
    title: "Method and parameters",
    wide: true,
    fields: [
      h("div", { class: "parameters" }, field("Method", name), field("Preset", preset), field("Seed", seed)),
      summary,
      checkField("Keep the particles, to show them with their weights", particles),
      h("div", { class: "parameter-scroll" }, form),
    ],
    action: range ? `Track ${formatFrames(range)}` : "Track",
    submit: () => {
      const params = { ...(preset.value ? { preset: preset.value } : {}), ...changedParameters() };
      return start({ method: name.value, params, seed: seed.valueAsNumber, keep_particles: particles.checked });
    },
  });
}

/**
 * @param {string} key
 * @param {Parameter} parameter
 * @param {unknown} value
 * @returns {{element: HTMLElement, read: () => unknown}}
 */
function parameterInput(key, parameter, value) {
  const { type, description, enum: choices } = parameter;
  if (type === "boolean") {
    const box = h("input", { type: "checkbox", checked: value === true });
    const element = h(
      "div",
      { class: "field" },
      checkField(key, box),
      h("span", { class: "muted small" }, description),
    );
    return { element, read: () => box.checked };
  }
  if (choices) {
    const list = select(
      choices.map((choice) => [choice, String(choice)]),
      String(value),
    );
    return { element: field(key, list, description), read: () => choices[list.selectedIndex] };
  }
  const input = h("input", { value: String(value), required: type !== "string" });
  if (type === "string") return { element: field(key, input, description), read: () => input.value };
  const [min, max] = [parameter.minimum ?? parameter.exclusiveMinimum, parameter.maximum ?? parameter.exclusiveMaximum];
  Object.assign(input, { type: "number", step: type === "integer" ? "1" : "any", min: min ?? "", max: max ?? "" });
  return { element: field(key, input, description), read: () => input.valueAsNumber };
}
