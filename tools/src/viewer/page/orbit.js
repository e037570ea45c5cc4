// The pointer on the picture: orbit, pan, zoom and pick. And copying the view as an op.

import { ask, oneAtATime } from "./api.js";
import { byId } from "./dom.js";
import { canvas, paneOverPicture, viewRequest } from "./picture.js";
import { select, state, toggleHidden, update, watch } from "./store.js";

/** @typedef {import("./store.js").Vector} Vector */
/** @typedef {import("./store.js").Orbit} Orbit */

const CLICK_PIXELS = 4;
const RADIANS_A_PIXEL = 0.006;
const KEY_RADIANS = 0.15;
const KEY_ZOOM = 1.2;
/** How near the view may come to looking along its own up, in radians. */
const POLE = 0.02;

/** @type {(a: Vector, b: Vector, factor?: number) => Vector} */
const add = (a, b, factor = 1) => [a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor];
/** @type {(a: Vector, factor: number) => Vector} */
const times = (a, factor) => add([0, 0, 0], a, factor);
/** @type {(a: Vector, b: Vector) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: Vector, b: Vector) => Vector} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
/** @type {(a: Vector) => Vector} */
const unit = (a) => times(a, 1 / Math.hypot(...a));

/** How tall the scene's own picture is at the view's target, and whether moving closer changes that. */
let lens = { height: 1, isPerspective: true };

/** What the pointer has asked for since the view last moved. */
let pending = { turn: 0, tilt: 0, across: 0, down: 0, zoom: 1 };

/**
 * @param {"orbit" | "focus"} route
 * @returns {Promise<Orbit>}
 */
async function fetchOrbit(route) {
  /** @type {{orbit: Orbit, height: number, isPerspective: boolean, fills: boolean}} */
  const found = await ask(route, viewRequest());
  const widening = state.orbit ? paneOverPicture() : 1;
  lens = { ...found, height: found.height / widening };
  update({ fills: found.fills });
  return { ...found.orbit, zoom: found.orbit.zoom * widening };
}

async function currentOrbit() {
  return state.orbit ?? fetchOrbit("orbit");
}

const move = oneAtATime(async () => {
  const { eye, target, up, zoom } = await currentOrbit();
  const wanted = pending;
  pending = { turn: 0, tilt: 0, across: 0, down: 0, zoom: 1 };

  const offset = add(eye, target, -1);
  const sideways = cross(up, unit(offset));
  const level = Math.hypot(...sideways) > 1e-9 ? unit(sideways) : /** @type {Vector} */ ([1, 0, 0]);
  const right = add(times(level, Math.cos(wanted.turn)), cross(level, up), Math.sin(wanted.turn));
  const fromUp = Math.acos(Math.min(1, Math.max(-1, dot(unit(offset), up))));
  const polar = Math.min(Math.PI - POLE, Math.max(POLE, fromUp - wanted.tilt));
  const back = add(times(up, Math.cos(polar)), cross(right, up), Math.sin(polar));

  const perPixel = (lens.height * paneOverPicture()) / canvas.clientHeight;
  const panned = add(add(target, right, -wanted.across * perPixel), cross(back, right), wanted.down * perPixel);
  const distance = Math.hypot(...offset) / (lens.isPerspective ? wanted.zoom : 1);
  lens.height /= wanted.zoom;
  update({
    orbit: {
      eye: add(panned, back, distance),
      target: panned,
      up,
      zoom: zoom * (lens.isPerspective ? 1 : wanted.zoom),
    },
  });
});

/** @type {{x: number, y: number, isDrag: boolean} | null} */
let press = null;

canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  press = { x: event.clientX, y: event.clientY, isDrag: false };
});

canvas.addEventListener("pointermove", (event) => {
  if (!press) return;
  const [across, down] = [event.clientX - press.x, event.clientY - press.y];
  if (!press.isDrag && Math.hypot(across, down) < CLICK_PIXELS) return;
  press = { x: event.clientX, y: event.clientY, isDrag: true };
  if (event.shiftKey || event.buttons > 1) {
    pending.across += across;
    pending.down += down;
  } else {
    pending.turn += across * RADIANS_A_PIXEL;
    pending.tilt += down * RADIANS_A_PIXEL;
  }
  move();
});

canvas.addEventListener("pointerup", async (event) => {
  const isClick = press?.isDrag === false && event.button === 0;
  press = null;
  if (!isClick) return;
  const scale = canvas.width / canvas.clientWidth;
  const at = [event.offsetX, event.offsetY].map((offset) => Math.max(0, Math.floor(offset * scale)));
  select(await ask("pick", { view: viewRequest(), at }).catch(() => null));
});

canvas.addEventListener("pointercancel", () => (press = null));
canvas.addEventListener("contextmenu", (event) => event.preventDefault());

canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    pending.zoom *= Math.exp(-event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 0.0015 : 0.04));
    move();
  },
  { passive: false },
);

/** @type {Record<string, Partial<typeof pending> | undefined>} */
const KEY_MOVES = {
  ShiftArrowLeft: { turn: -KEY_RADIANS },
  ShiftArrowRight: { turn: KEY_RADIANS },
  ShiftArrowUp: { tilt: -KEY_RADIANS },
  ShiftArrowDown: { tilt: KEY_RADIANS },
  "+": { zoom: KEY_ZOOM },
  "-": { zoom: 1 / KEY_ZOOM },
};

canvas.addEventListener("keydown", (event) => {
  const wanted = KEY_MOVES[event.key] ?? (event.shiftKey && KEY_MOVES[`Shift${event.key}`]);
  if (!wanted || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  Object.assign(pending, wanted);
  move();
});

const focus = byId("focus", HTMLButtonElement);
const hide = byId("hide", HTMLButtonElement);
focus.addEventListener(
  "click",
  oneAtATime(async () => update({ orbit: await fetchOrbit("focus") })),
);
hide.addEventListener("click", () => toggleHidden(state.selected));
watch(["selected", "hidden"], () => {
  focus.disabled = hide.disabled = state.selected === null;
  hide.textContent = state.selected !== null && state.hidden.includes(state.selected) ? "Show" : "Hide";
});

const reset = byId("reset-view", HTMLButtonElement);
reset.disabled = true;
reset.addEventListener("click", () => update({ orbit: null }));
watch(["orbit"], () => (reset.disabled = !state.orbit));

byId("copy-view", HTMLButtonElement).addEventListener("click", async () => {
  const { eye, target, up } = await currentOrbit();
  // Four digits of the distance between them, however far both are from the origin.
  const places = Math.min(20, Math.max(0, 3 - Math.floor(Math.log10(Math.hypot(...add(eye, target, -1))))));
  /** @param {Vector} vector */
  const written = (vector) => `(${vector.map((part) => Number(part.toFixed(places))).join(", ")})`;
  const op = `LookAt(eye: ${written(eye)}, target: ${written(target)}${up[1] === 1 ? "" : `, up: ${written(up)}`})`;
  const status = byId("status", HTMLOutputElement);
  status.value = op;
  await navigator.clipboard.writeText(op).then(
    () => (status.value = `Copied ${op}`),
    () => (status.value = `Select and copy: ${op}`),
  );
});
