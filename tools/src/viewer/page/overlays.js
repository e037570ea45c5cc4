// What is drawn with the scene, and the choices for which the server loads it again.

import { ask, oneAtATime } from "./api.js";
import { byId, make } from "./dom.js";
import { state, update, watch } from "./store.js";

const collision = byId("collision", HTMLInputElement);
const clip = byId("clip", HTMLSelectElement);

for (const name of ["grid", "frames", "names", "skeleton", "path"]) {
  const box = byId(name, HTMLInputElement);
  box.addEventListener("change", () => update({ overlays: { ...state.overlays, [name]: box.checked } }));
}

const choose = oneAtATime(() => ask("choose", { clip: clip.value || null, collision: collision.checked }));
collision.addEventListener("change", choose);
clip.addEventListener("change", () => {
  update({ time: 0 });
  choose();
});

watch(["scene"], () => {
  const { clips = [], hasRobots = false } = state.scene ?? {};
  byId("collision-label", HTMLElement).hidden = !hasRobots;
  byId("clip-label", HTMLElement).hidden = clips.length < 2;
  if (clips.length + 1 === clip.length && clips.every((name, place) => clip.options[place + 1].value === name)) return;
  clip.replaceChildren(
    make("option", { value: "" }, "Default"),
    ...clips.map((name) => make("option", { value: name }, name)),
  );
});

/**
 * Shows what an earlier page has chosen.
 * @param {{clip: string | null, collision: boolean}} choices
 */
export function showChoices(choices) {
  clip.value = choices.clip ?? "";
  collision.checked = choices.collision;
}
