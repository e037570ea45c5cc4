// The selected node's matrix stack, and the slider that applies its ops one by one.

import { PLAYING_MS, ask, oneAtATime, pause } from "./api.js";
import { byId, make, short } from "./dom.js";
import { state, update, watch } from "./store.js";

/** @typedef {{node: string, op: string, values: number[], file: string | null, line: number | null, matrix: number[][], product: number[][], carrier: number[][]}} Step */

const IDENTITY = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
];

const slider = byId("applied", HTMLInputElement);
const fromRight = byId("from-right", HTMLInputElement);
const list = byId("steps", HTMLElement);

/** @type {{skipped: number, steps: Step[]} | null} A very long stack comes without its first ops. */
let stack = null;
let listed = "";

/** @param {number} count of the listed ops */
function apply(count) {
  if (!stack) return;
  const applied = count + (fromRight.checked ? 0 : stack.skipped);
  update({ progress: count === stack.steps.length ? null : { applied, fromRight: fromRight.checked } });
  drawProgress();
}

function drawProgress() {
  if (!stack) return;
  const [{ steps, skipped }, { progress }] = [stack, state];
  const count = Math.min(steps.length, progress ? progress.applied - (progress.fromRight ? 0 : skipped) : Infinity);
  const latest = fromRight.checked ? steps.length - count : count - 1;
  Object.assign(slider, { max: String(steps.length), value: String(count) });
  byId("applied-count", HTMLOutputElement).value = `${count} of ${steps.length}`;
  [...list.children].forEach((item, place) => {
    item.classList.toggle("applied", fromRight.checked ? place >= latest : place <= latest);
    item.classList.toggle("latest", place === latest);
  });
  const matrix = steps[latest]?.[fromRight.checked ? "carrier" : "product"] ?? IDENTITY;
  const heading = make(
    "tr",
    {},
    ...["X axis", "Y axis", "Z axis", "origin"].map((name) => make("th", { scope: "col" }, name)),
  );
  const rows = matrix.slice(0, 3).map((row) => make("tr", {}, ...row.map((value) => make("td", {}, short(value)))));
  byId("matrix", HTMLElement).replaceChildren(heading, ...rows);
}

/** @param {Step[]} steps */
function drawSteps(steps) {
  // While time runs only the matrices change, and the list must hold still under the pointer.
  const text = JSON.stringify(steps.map(({ node, op, line }) => [node, op, line]));
  if (text !== listed) listSteps(steps);
  listed = text;
  list.querySelectorAll(".values").forEach((label, place) => {
    const value = presentValue(steps[place]);
    label.textContent = value && `= ${value}`;
  });
}

/**
 * What its expressions equal. Keys and clips have none, so theirs is read from their matrix.
 * @param {Step} step
 */
function presentValue({ op, values, matrix }) {
  const listed = (/** @type {number[]} */ numbers) => numbers.map(short).join(", ");
  if (/^(TranslateKeys|Clip\(Translation)/.test(op)) return listed([0, 1, 2].map((k) => matrix[k][3]));
  if (/^(ScaleKeys|Clip\(Scale)/.test(op)) return listed([0, 1, 2].map((k) => matrix[k][k]));
  if (!/^(RotateKeys|Clip\(Rotation)/.test(op)) return listed(values);
  const { degrees, axis } = angleAndAxis(matrix);
  return short(degrees) === "0" ? "0°" : `${short(degrees)}° about (${listed(axis)})`;
}

/** @param {number[][]} m a rotation */
function angleAndAxis(m) {
  const cosine = (m[0][0] + m[1][1] + m[2][2] - 1) / 2;
  const skew = [m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]];
  const sine = Math.hypot(...skew) / 2;
  // At a half turn the skew part vanishes, and every column of m + 1 lies along the axis.
  const longest = [1, 2].reduce((best, k) => (m[k][k] > m[best][best] ? k : best), 0);
  const along = sine > 1e-6 ? skew : [0, 1, 2].map((k) => m[k][longest] + Number(k === longest));
  return { degrees: (Math.atan2(sine, cosine) * 180) / Math.PI, axis: along.map((x) => x / Math.hypot(...along)) };
}

/** @param {Step[]} steps */
function listSteps(steps) {
  const items = steps.map(({ node, op, file, line }, place) =>
    make(
      "li",
      { onclick: () => apply(fromRight.checked ? steps.length - place : place + 1) },
      make(
        "span",
        { className: "owner", title: node, hidden: node === steps[place - 1]?.node },
        node.slice(node.lastIndexOf("/") + 1),
      ),
      make("code", {}, op, make("span", { className: "values" })),
      make("span", { title: file ?? "" }, line === null ? "" : `line ${line}`),
    ),
  );
  list.replaceChildren(...items);
}

const refresh = oneAtATime(async () => {
  const { selected, time } = state;
  stack = selected === null ? null : await ask("stack", { node: selected, time });
  byId("selected", HTMLElement).textContent = stack && selected;
  byId("stack", HTMLElement).hidden = !stack;
  byId("no-selection", HTMLElement).hidden = Boolean(stack);
  drawSteps(stack?.steps ?? []);
  drawProgress();
  if (state.isPlaying) await pause(PLAYING_MS);
});

watch(["scene", "selected", "time"], refresh);
slider.addEventListener("input", () => apply(slider.valueAsNumber));
byId("stack", HTMLElement).addEventListener("change", () => apply(slider.valueAsNumber));
