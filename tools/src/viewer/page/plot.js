// A small plot of the selected node's origin, or of a param, over the whole duration.

import { ask, oneAtATime } from "./api.js";
import { byId, short } from "./dom.js";
import { state, update, watch } from "./store.js";

const SVG = "http://www.w3.org/2000/svg";

/** Posing the whole duration can wait until a slider has rested. */
const DELAY_MS = 60;

const box = byId("plot", HTMLElement);
let duration = 0;

/**
 * @param {number[]} values
 * @param {[number, number]} range
 * @param {string} className
 */
function makeCurve(values, [least, most], className) {
  const curve = document.createElementNS(SVG, "polyline");
  /** @param {number} value */
  const height = (value) => (most > least ? (most - value) / (most - least) : 0.5);
  curve.setAttribute("points", values.map((value, step) => `${step / (values.length - 1)},${height(value)}`).join(" "));
  curve.setAttribute("class", className);
  return curve;
}

const refresh = oneAtATime(async () => {
  const { plotted, selected } = state;
  const subject = plotted !== null ? { param: plotted } : selected !== null ? { node: selected } : null;
  /** @type {{duration: number, rows: number[][]} | null} */
  const plot = subject && (state.scene?.frames ?? 1) > 1 ? await ask("plot", subject).catch(() => null) : null;
  byId("plot-section", HTMLElement).hidden = !plot?.rows[0].length;
  if (!plot) return;
  duration = plot.duration;
  const all = plot.rows.flat();
  /** @type {[number, number]} */
  const range = [Math.min(...all), Math.max(...all)];
  const classes = plotted === null ? ["x", "y", "z"] : ["value"];
  const curves = classes.map((name, column) =>
    makeCurve(
      plot.rows.map((row) => row[column]),
      range,
      name,
    ),
  );
  box.querySelector("svg")?.replaceChildren(...curves);
  byId("plotted", HTMLElement).textContent = plotted ?? `${selected?.split("/").at(-1)}: x, y and z`;
  byId("plot-most", HTMLElement).textContent = short(range[1]);
  byId("plot-least", HTMLElement).textContent = short(range[0]);
  moveCursor();
});

function moveCursor() {
  byId("plot-cursor", HTMLElement).style.left = `${duration && (100 * state.time) / duration}%`;
}

let timer = 0;

watch(["scene", "selected", "plotted"], () => {
  clearTimeout(timer);
  timer = window.setTimeout(refresh, DELAY_MS);
});
watch(["time"], moveCursor);

box.addEventListener("click", (event) => {
  const { left, width } = box.getBoundingClientRect();
  const { fps = 30, frames = 1 } = state.scene ?? {};
  update({ time: Math.min(frames - 1, Math.round(((event.clientX - left) / width) * frames)) / fps, isPlaying: false });
});
