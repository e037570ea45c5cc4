import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import validator from "gltf-validator";
import { AnimationMixer, Matrix4, Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { ROOT, kinetree, scratch } from "./support.js";

const folder = scratch();
const examples = ["scenes", "scenes/order", "scenes/features", "tools/templates"].flatMap((place) =>
  readdirSync(join(ROOT, place))
    .filter((name) => /^[^.]+\.ron$/.test(name) && name !== "common.ron")
    .map((name) => join(place, name)),
);

/** World matrices by path, as three.js poses the file. */
async function posedByThree(bytes, time) {
  // Node.js cannot decode pictures, and matrices need none.
  const loader = new GLTFLoader().register(() => ({ name: "no pictures", loadTexture: async () => new Texture() }));
  const gltf = await loader.parseAsync(new Uint8Array(bytes).buffer, "");
  const mixer = new AnimationMixer(gltf.scene);
  gltf.animations.forEach((clip) => mixer.clipAction(clip).play());
  mixer.setTime(time);
  gltf.scene.updateMatrixWorld(true);

  const worlds = new Map();
  const visit = (object, above) => {
    const name = object.userData.name;
    const path = name === undefined || name.endsWith("(shear)") ? above : [...above, name];
    if (path !== above) worlds.set(path.join("/"), object.matrixWorld);
    object.children.forEach((child) => visit(child, path));
  };
  visit(gltf.scene, []);
  return worlds;
}

async function assertSameWorlds(scene, bytes, time) {
  const worlds = await posedByThree(bytes, time);
  const { nodes } = JSON.parse(kinetree("eval", scene, "--time", String(time), "--json"));
  const upright = new Matrix4().makeRotationX(/\bup: Z/.test(readFileSync(scene, "utf8")) ? -Math.PI / 2 : 0);
  let compared = 0;
  for (const { path, world } of nodes) {
    // glTF has no `inherit: false`, so such a node is written at the top.
    const found = worlds.get(path.replace(/.*\/uninherited$/, "uninherited"));
    assert.ok(found, `three.js has no ${path}`);
    const isHidden = [0, 4, 8].every((start) => found.elements.slice(start, start + 3).every((value) => value === 0));
    if (isHidden) continue;
    const expected = new Matrix4().set(...world.flat()).premultiply(upright).elements;
    const allowed = 1e-5 * Math.max(1, ...expected.map(Math.abs));
    const gap = Math.max(...expected.map((value, k) => Math.abs(value - found.elements[k])));
    assert.ok(gap <= allowed, `${path} is off by ${gap} at ${time}`);
    compared += 1;
  }
  assert.ok(compared > nodes.length / 2);
}

async function assertExports(scene) {
  kinetree("export", scene, "-o", join(folder, "scene.glb"));
  const bytes = readFileSync(join(folder, "scene.glb"));
  const { issues } = await validator.validateBytes(new Uint8Array(bytes), { maxIssues: 0 });
  const errors = issues.messages.filter(({ severity }) => severity === 0);
  assert.deepEqual(errors.slice(0, 5), []);
  for (const time of [0, 0.5]) await assertSameWorlds(scene, bytes, time);
}

for (const example of examples) {
  test(`${example} exports valid glTF with the same world matrices`, () => assertExports(join(ROOT, example)));
}

test("shear that changes with time, mirrors and inherit: false survive export", () => {
  const scene = join(folder, "shear.ron");
  const leaves = `(name: "b", transform: [Reflect(1, 1, 0), Translate(1, 2, 3)], mesh: Box()),
    (name: "uninherited", inherit: false, transform: [Translate("t", 0, 0)], mesh: Box())`;
  const ops = `Scale(2, 1, 1), RotateZ("50 * t + 10"), Shear(xz: "t")`;
  writeFileSync(scene, `(duration: 2, nodes: [(name: "a", transform: [${ops}], children: [${leaves}])])`);
  return assertExports(scene);
});
