// The bars between the panes, which the pointer and the arrow keys move.

import { byId } from "./dom.js";

const LEAST_WIDTH = 140;
const KEY_STEP = 24;

/**
 * @param {"nodes" | "details"} name
 * @param {1 | -1} growth the way in which the pane grows
 */
function makeMovable(name, growth) {
  const bar = byId(`${name}-bar`, HTMLElement);
  const pane = byId(`${name}-pane`, HTMLElement);
  /** @param {number} distance */
  const move = (distance) => {
    const width = Math.round(Math.min(0.45 * innerWidth, Math.max(LEAST_WIDTH, pane.offsetWidth + growth * distance)));
    document.body.style.setProperty(`--${name}-width`, `${width}px`);
    bar.ariaValueNow = String(width);
  };
  bar.addEventListener("pointerdown", (event) => bar.setPointerCapture(event.pointerId));
  bar.addEventListener("pointermove", (event) => {
    const { left, width } = bar.getBoundingClientRect();
    if (bar.hasPointerCapture(event.pointerId)) move(event.clientX - left - width / 2);
  });
  bar.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -KEY_STEP, ArrowRight: KEY_STEP }[event.key];
    if (!step) return;
    event.preventDefault();
    move(step);
  });
}

makeMovable("nodes", 1);
makeMovable("details", -1);
