// Playing, scrubbing and stepping, and the keys that work anywhere on the page.

import { byId } from "./dom.js";
import { select, state, update, watch } from "./store.js";

const play = byId("play", HTMLButtonElement);
const scrub = byId("scrub", HTMLInputElement);

const fps = () => state.scene?.fps ?? 30;
const frames = () => state.scene?.frames ?? 1;
const frame = () => Math.round(state.time * fps());

/** @param {number} number wraps around at either end */
const timeOf = (number) => (((number % frames()) + frames()) % frames()) / fps();

/** @param {number} number */
const goTo = (number) => update({ time: timeOf(number), isPlaying: false });

let animation = 0;

/** The clock decides the frame, so a slow picture drops frames rather than slowing down. */
function startPlaying() {
  const [from, started] = [state.time, performance.now()];
  const tick = () => {
    update({ time: timeOf(Math.round((from + (state.speed * (performance.now() - started)) / 1000) * fps())) });
    animation = window.setTimeout(tick, 4);
  };
  tick();
}

watch(["isPlaying", "speed"], () => {
  play.textContent = state.isPlaying ? "Pause" : "Play";
  clearTimeout(animation);
  if (state.isPlaying) startPlaying();
});

watch(["scene", "time"], () => {
  Object.assign(scrub, { max: String(frames() - 1), value: String(frame()) });
  byId("clock", HTMLOutputElement).value = `${state.time.toFixed(2)} s · ${frame()}/${frames()}`;
  for (const control of byId("timeline", HTMLElement).querySelectorAll("button, input, select")) {
    control.toggleAttribute("disabled", frames() === 1);
  }
});

/** The controls that a letter presses. */
const SHORTCUTS = {
  f: "focus",
  h: "hide",
  g: "grid",
  a: "frames",
  n: "names",
  s: "skeleton",
  p: "path",
  c: "collision",
};

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  " ": () => update({ isPlaying: !state.isPlaying }),
  ArrowLeft: () => goTo(frame() - 1),
  ArrowRight: () => goTo(frame() + 1),
  Home: () => goTo(0),
  End: () => goTo(-1),
  Escape: () => select(null),
  r: () => update({ orbit: null }),
  ...Object.fromEntries(Object.entries(SHORTCUTS).map(([key, id]) => [key, () => byId(id, HTMLElement).click()])),
};

play.addEventListener("click", () => keys[" "]?.());
byId("back", HTMLButtonElement).addEventListener("click", () => keys.ArrowLeft?.());
byId("forward", HTMLButtonElement).addEventListener("click", () => keys.ArrowRight?.());
const speed = byId("speed", HTMLSelectElement);
speed.addEventListener("change", () => update({ speed: Number(speed.value) }));
scrub.addEventListener("input", () => goTo(scrub.valueAsNumber));
document.addEventListener("visibilitychange", () => document.hidden && update({ isPlaying: false }));

/**
 * Whether the control that has the focus needs this key itself.
 * @param {KeyboardEvent} event
 */
function isSpokenFor({ target, key }) {
  if (target instanceof HTMLButtonElement || (target instanceof HTMLInputElement && target.type === "checkbox"))
    return key === " ";
  if (target instanceof HTMLInputElement && target.type === "range") return key.length > 1 && key !== "Escape";
  return target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
}

document.addEventListener("keydown", (event) => {
  const action = keys[event.key];
  if (!action || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || isSpokenFor(event)) return;
  event.preventDefault();
  action();
});
