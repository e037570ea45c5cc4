// Sliders for params and joints. They change the preview, never the file.

import { ask, oneAtATime } from "./api.js";
import { byId, make } from "./dom.js";
import { state, watch } from "./store.js";

/** @typedef {import("./store.js").Param} Param */

const MAX_SLIDERS = 300;

/** @type {Map<string, number | null>} null gives a param back to the file */
const unsent = new Map();

/** @type {Map<string, (param: Param) => void>} */
const rows = new Map();

const send = oneAtATime(async () => {
  const changes = Object.fromEntries(unsent);
  unsent.clear();
  await ask("params", changes);
});

/**
 * A joint's limits; for a param, a round range about its value, in whole steps if that looks like a count.
 * @param {Param} param
 */
function range({ value, limits }) {
  if (limits) return { min: String(limits[0]), max: String(limits[1]), step: "any" };
  const reach = Number((value ? 2 * Math.abs(value) : 180).toPrecision(2));
  const step = value && Number.isInteger(value) && value > 2 ? 1 : 10 ** Math.floor(Math.log10(reach) - 2);
  return { min: String(value && value > 0 ? 0 : -reach), max: String(reach), step: String(step) };
}

/**
 * @param {Param} first
 * @param {number} place
 */
function makeRow({ name }, place) {
  /** @param {number | null} value */
  const set = (value) => {
    if (Number.isNaN(value)) return;
    unsent.set(name, value);
    send();
  };
  const slider = make("input", { id: `param-${place}`, type: "range" });
  const field = make("input", { type: "number", step: "any", placeholder: "varies", ariaLabel: `Value of ${name}` });
  const reset = make("button", { type: "button", title: "Back to the file's value", ariaLabel: `Reset ${name}` }, "↺");
  slider.addEventListener("input", () => set(slider.valueAsNumber));
  field.addEventListener("change", () => set(field.valueAsNumber));
  reset.addEventListener("click", () => set(null));
  let hasRange = false;
  rows.set(name, (param) => {
    if (!hasRange || !param.isSet) Object.assign(slider, range(param));
    if (!param.isSet || document.activeElement !== slider) slider.value = String(param.value ?? 0);
    if (document.activeElement !== field)
      field.value = param.value === null ? "" : String(Number(param.value.toPrecision(6)));
    reset.disabled = !param.isSet;
    hasRange = true;
  });
  return make(
    "div",
    { className: "param" },
    make("label", { htmlFor: slider.id, title: name }, name),
    slider,
    field,
    reset,
  );
}

watch(["scene"], () => {
  const params = state.scene?.params.slice(0, MAX_SLIDERS) ?? [];
  byId("param-section", HTMLElement).hidden = params.length === 0;
  // Each move of a slider describes the scene again, and must not take that slider from under the pointer.
  if (params.length !== rows.size || params.some(({ name }) => !rows.has(name))) {
    rows.clear();
    byId("params", HTMLElement).replaceChildren(...params.map(makeRow));
  }
  for (const param of params) rows.get(param.name)?.(param);
});
