// The scene's tests, run again after every load.

import { Refusal, ask, oneAtATime } from "./api.js";
import { byId, make } from "./dom.js";
import { select, state, update, watch } from "./store.js";

/** @typedef {{node: string, summary: string, fix: string | null}} Cause */
/** @typedef {{name: string, ok: boolean, message: string, causes: Cause[], ghost?: import("./store.js").Ghost | null}} Result */

const CAUSES_SHOWN = 3;

/** Long enough for the picture to come first. */
const DELAY_MS = 150;

/** @param {Result} result */
function makeItem({ name, ok, message, causes, ghost }) {
  const item = make("li", { className: ok ? "ok" : "failed" }, name);
  if (ok) return item;
  const buttons = causes.slice(0, CAUSES_SHOWN).map(({ node, summary, fix }) => {
    return make(
      "button",
      { type: "button", title: "Select this node", onclick: () => select(node) },
      summary,
      make("code", {}, fix ?? ""),
    );
  });
  if (ghost) {
    const onclick = () => update({ ghost, time: ghost.time, isPlaying: false });
    buttons.push(make("button", { type: "button", className: "expected", onclick }, "Show where it was expected"));
  }
  item.append(make("pre", {}, message), ...buttons);
  return item;
}

const run = oneAtATime(async () => {
  /** @type {Result[]} */
  const results = await ask("tests").catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    return [{ name: "The tests could not be run", ok: false, message: error.message, causes: [] }];
  });
  const failed = results.filter(({ ok }) => !ok);
  update({ ghost: failed.find(({ ghost }) => ghost)?.ghost ?? null });
  const count = byId("test-count", HTMLElement);
  count.textContent =
    failed.length > 0
      ? `${failed.length} of ${results.length} failed`
      : results.length > 0
        ? `${results.length} passed`
        : "none";
  count.classList.toggle("failed", failed.length > 0);
  byId("tests", HTMLElement).replaceChildren(...[...failed, ...results.filter(({ ok }) => ok)].map(makeItem));
});

let timer = 0;
/** @type {number | undefined} */
let tested;

watch(["scene"], () => {
  if (state.scene?.number === tested) return;
  tested = state.scene?.number;
  update({ ghost: null });
  clearTimeout(timer);
  timer = window.setTimeout(run, DELAY_MS);
});
