// Follows the scene on the server, and starts the parts of the page.

import { ask, pause } from "./api.js";
import { byId, make, show } from "./dom.js";
import "./orbit.js";
import { showChoices } from "./overlays.js";
import "./panes.js";
import "./params.js";
import "./plot.js";
import "./stack.js";
import { state, update, watch } from "./store.js";
import "./tests.js";
import "./timeline.js";
import "./tree.js";

const RETRY_MS = 1000;

const status = byId("status", HTMLOutputElement);
const camera = byId("camera", HTMLSelectElement);

watch(["loadError", "drawError"], () => show(byId("error", HTMLElement), state.loadError ?? state.drawError));

watch(["scene"], () => {
  const { cameras = [], warnings = [] } = state.scene ?? {};
  const first = make("option", { value: "" }, cameras.length > 0 ? "Scene's choice" : "Default");
  camera.replaceChildren(first, ...cameras.map((path) => make("option", { value: path }, path)));
  camera.value = state.camera !== null && cameras.includes(state.camera) ? state.camera : "";
  byId("warnings", HTMLElement).textContent = warnings.join("\n\n");
  byId("warning-section", HTMLElement).hidden = warnings.length === 0;
});

camera.addEventListener("change", () => update({ camera: camera.value || null, orbit: null }));

for (let version = 0; ;) {
  try {
    /** @type {{version: number, file: string, error: string | null, scene: import("./store.js").Scene | null, choices: {clip: string | null, collision: boolean}}} */
    const loaded = await ask("state", { version });
    if (loaded.version === version) continue;
    const isFirst = version === 0;
    version = loaded.version;
    document.title = `${loaded.file} · kinetree`;
    byId("file", HTMLElement).textContent = loaded.file;
    status.value = "";
    update({ loadError: loaded.error, scene: loaded.error && state.scene ? state.scene : loaded.scene });
    if (isFirst) showChoices(loaded.choices);
  } catch {
    status.value = "The server has stopped. Run kinetree view again to go on.";
    version = 0;
    await pause(RETRY_MS);
  }
}
