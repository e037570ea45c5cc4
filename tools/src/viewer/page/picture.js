// The picture: small enough to be fluid while things move, and drawn again in full once they rest.

import { Refusal, oneAtATime, send } from "./api.js";
import { byId, show } from "./dom.js";
import { state, update, watch } from "./store.js";

/** The server's limits. */
const LONGEST_SIDE = 4096;
const MAX_PIXELS = 3840 * 2160;

const LINE_FEED = 10;

const FLUID_MS = 30;
const REST_MS = 140;
const LEAST_SCALE = 0.25;

export const canvas = byId("picture", HTMLCanvasElement);
const stage = byId("stage", HTMLElement);
const trueSize = byId("true-size", HTMLInputElement);
const client = Math.floor(Math.random() * 2 ** 48);

let number = 0;
let movedAt = -Infinity;
let motionScale = 1;
let restTimer = 0;
let painting = Promise.resolve();

/** While orbiting, the picture takes the shape of its pane. */
const fillsPane = () => state.orbit !== null && state.fills && !trueSize.checked;

/** How much taller the picture is for filling its pane. The view widens by as much, so that nothing changes size. */
export function paneOverPicture() {
  const [width, height] = state.scene?.size ?? [1, 1];
  return fillsPane() ? Math.max(1, (stage.clientHeight * width) / (stage.clientWidth * height)) : 1;
}

/**
 * Fits the canvas to the stage, and returns the size at which it is sharp.
 * @param {[number, number]} sceneSize
 * @returns {[number, number]}
 */
function layOut([width, height]) {
  const fit = Math.min(stage.clientWidth / width, stage.clientHeight / height);
  canvas.style.width = `${Math.round(width * fit)}px`;
  canvas.style.height = `${Math.round(height * fit)}px`;
  const allowed = Math.min(LONGEST_SIDE / Math.max(width, height), Math.sqrt(MAX_PIXELS / (width * height)));
  const wanted = trueSize.checked ? 1 : fit * devicePixelRatio;
  return wanted <= allowed * 0.99
    ? scaled([width, height], wanted)
    : scaled([width, height], Math.min(wanted, allowed), Math.floor);
}

/**
 * @param {[number, number]} size
 * @param {number} scale
 * @returns {[number, number]}
 */
function scaled([width, height], scale, round = Math.round) {
  return [Math.max(1, round(width * scale)), Math.max(1, round(height * scale))];
}

/** What the server needs to know to draw what is on the canvas. */
export function viewRequest() {
  const { time, camera, selected, progress, overlays, hidden } = state;
  const orbit = state.orbit && { ...state.orbit, zoom: state.orbit.zoom / paneOverPicture() };
  const ghost = state.ghost?.time === time ? state.ghost : null;
  return { time, size: [canvas.width, canvas.height], camera, orbit, selected, progress, overlays, hidden, ghost };
}

const draw = oneAtATime(async () => {
  if (!state.scene) return;
  const started = performance.now();
  const isMoving = !trueSize.checked && (state.isPlaying || started - movedAt < REST_MS);
  const scale = isMoving ? motionScale : 1;
  const size = scaled(layOut(fillsPane() ? [stage.clientWidth, stage.clientHeight] : state.scene.size), scale);
  const request = { view: { ...viewRequest(), size }, id: { client, number: ++number } };
  const response = await send("frame", request).catch((error) => {
    if (error instanceof Refusal) update({ drawError: error.message });
    throw error;
  });
  if (response.status === 204) return;
  update({ drawError: null });
  const bytes = new Uint8Array(await response.arrayBuffer());
  // The server draws the next picture while this one is decoded.
  await painting;
  painting = paint(bytes, request.view.time).catch((error) => console.debug(error));

  // Cost goes with area, so the square root steers the side toward the time allowed.
  if (isMoving) motionScale *= Math.min(1.05, Math.max(0.8, Math.sqrt(FLUID_MS / (performance.now() - started))));
  motionScale = Math.min(1, Math.max(LEAST_SCALE, motionScale));
  clearTimeout(restTimer);
  if (scale < 1) restTimer = window.setTimeout(draw, REST_MS);
});

/**
 * @param {Uint8Array<ArrayBuffer>} bytes a line with the reason if nothing can be seen, and then a PNG
 * @param {number} time
 */
async function paint(bytes, time) {
  const lineEnd = bytes.indexOf(LINE_FEED);
  const reason = new TextDecoder().decode(bytes.subarray(0, lineEnd));
  const picture = await createImageBitmap(new Blob([bytes.subarray(lineEnd + 1)]), { colorSpaceConversion: "none" });
  const { width, height } = picture;
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context?.clearRect(0, 0, width, height);
  context?.drawImage(picture, 0, 0);
  picture.close();
  canvas.dataset.time = String(time);
  show(byId("notice", HTMLElement), reason && `Nothing can be seen: ${reason}`);
  canvas.dispatchEvent(new Event("painted"));
}

watch(["time", "orbit"], () => {
  movedAt = performance.now();
  draw();
});
watch(["scene", "camera", "selected", "progress", "isPlaying", "overlays", "hidden", "ghost"], draw);
trueSize.addEventListener("change", draw);
new ResizeObserver(draw).observe(stage);
