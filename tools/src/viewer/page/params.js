// Sliders for params and joints. They change the preview, never the file.

import { PLAYING_MS, ask, oneAtATime, pause } from "./api.js";
import { byId, make } from "./dom.js";
import { state, update, watch } from "./store.js";

/** @typedef {import("./store.js").Param} Param */

const MAX_SLIDERS = 300;

/** @type {Map<string, number | null>} null gives a param back to the file */
const unsent = new Map();

/** @type {Map<string, (param: Param) => void>} */
const rows = new Map();

/** @type {Record<string, number | undefined>} the values at the present time */
let present = {};

const send = oneAtATime(async () => {
  const changes = Object.fromEntries(unsent);
  unsent.clear();
  await ask("params", changes);
});

/**
 * A joint's limits; for a param, a round range about its value, in whole steps if that looks like a count.
 * @param {Param} param
 * @param {number} farthest from zero that it has been seen
 */
function range({ value, limits }, farthest) {
  if (limits) return { min: String(limits[0]), max: String(limits[1]), step: "any" };
  if (value === null) {
    const round = 10 ** Math.floor(Math.log10(farthest || 1));
    const bound = round * ([2, 5, 10].find((factor) => factor * round >= farthest) ?? 10);
    return { min: String(-bound), max: String(bound), step: "any" };
  }
  const reach = Number((value ? 2 * Math.abs(value) : 180).toPrecision(2));
  const step = value && Number.isInteger(value) && value > 2 ? 1 : 10 ** Math.floor(Math.log10(reach) - 2);
  return { min: String(value && value > 0 ? 0 : -reach), max: String(reach), step: String(step) };
}

/** @param {Param} first */
function makeRow({ name }) {
  /** @param {number | null} value */
  const set = (value) => {
    if (Number.isNaN(value)) return;
    unsent.set(name, value);
    send();
  };
  const title = make("button", { type: "button", className: "name", title: "Plot it over time" }, name);
  title.addEventListener("click", () => update({ plotted: state.plotted === name ? null : name }));
  const slider = make("input", { type: "range", ariaLabel: name });
  const field = make("input", { type: "number", step: "any", ariaLabel: `Value of ${name}` });
  const reset = make("button", { type: "button", title: "Back to the file's value", ariaLabel: `Reset ${name}` }, "↺");
  slider.addEventListener("input", () => set(slider.valueAsNumber));
  field.addEventListener("change", () => set(field.valueAsNumber));
  reset.addEventListener("click", () => set(null));
  let hasRange = false;
  let farthest = 0;
  rows.set(name, (param) => {
    const value = param.value ?? present[name] ?? 0;
    if (!hasRange || !param.isSet)
      Object.assign(slider, range(param, (farthest = Math.max(farthest, Math.abs(value)))));
    title.ariaPressed = String(state.plotted === name);
    if (!param.isSet || document.activeElement !== slider) slider.value = String(value);
    if (document.activeElement !== field) field.value = String(Number(value.toPrecision(6)));
    reset.disabled = !param.isSet;
    hasRange = true;
  });
  return make("div", { className: "param" }, title, slider, field, reset);
}

watch(["scene"], () => {
  const params = state.scene?.params.slice(0, MAX_SLIDERS) ?? [];
  byId("param-section", HTMLElement).hidden = params.length === 0;
  // Each move of a slider describes the scene again, and must not take that slider from under the pointer.
  if (params.length !== rows.size || params.some(({ name }) => !rows.has(name))) {
    rows.clear();
    byId("params", HTMLElement).replaceChildren(...params.map(makeRow));
  }
  showValues();
});

function showValues() {
  for (const param of state.scene?.params.slice(0, MAX_SLIDERS) ?? []) rows.get(param.name)?.(param);
}

watch(["plotted"], showValues);
watch(
  ["scene", "time"],
  oneAtATime(async () => {
    if (!state.scene?.params.some(({ value }) => value === null)) return;
    present = await ask("values", state.time);
    showValues();
    if (state.isPlaying) await pause(PLAYING_MS);
  }),
);
