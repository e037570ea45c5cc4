// `kinetree compare` against real engines, through the very glue that docs/testing.md prints.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { BINARY, ROOT, kinetree, run, scratch } from "./support.js";

const folder = scratch();
const page = readFileSync(join(ROOT, "docs/testing.md"), "utf8");

function glue(language, name) {
  writeFileSync(join(folder, name), page.split("```" + language + " glue\n")[1].split("```")[0]);
  return join(folder, name);
}

function compare(scene, input, ...flags) {
  return JSON.parse(spawnSync(BINARY, ["compare", scene, "-", "--json", ...flags], { input }).stdout.toString());
}

test("MuJoCo poses a robot as we do, and its order of quaternions is named if the header hides it", () => {
  const robot = join(ROOT, "scenes/robot/scara.urdf");
  const poses = run(join(ROOT, "target/python/bin/python"), [glue("python", "poses.py"), robot]).toString();
  assert.ok(poses.split("\n").filter((row) => row.startsWith("quill,")).length === 3);
  const { agree, notes } = compare(robot, poses);
  assert.equal(agree, true);
  assert.match(notes.join(), /no such node: `world`$/);
  assert.equal(compare(robot, poses.replace("qw,qx,qy,qz", "qx,qy,qz,qw")).convention, "quaternion_order");
});

test("MuJoCo poses an MJCF model as we do", () => {
  const model = join(ROOT, "engine/tests/library/walker.xml");
  const script = `
import math, sys, mujoco
model = mujoco.MjModel.from_xml_path(sys.argv[1])
data = mujoco.MjData(model)
print("node,x,y,z,qw,qx,qy,qz,sway,lean,hip,knee")
for sway, *angles in [(0.25, 0, 20, 0), (-0.4, 35, -50, 70)]:
    data.qpos = [sway, *map(math.radians, angles)]
    mujoco.mj_kinematics(model, data)
    for body in map(data.body, range(model.nbody)):
        print(body.name, *body.xpos, *body.xquat, sway, *angles, sep=",")`;
  const poses = run(join(ROOT, "target/python/bin/python"), ["-c", script, model]).toString();
  assert.ok(poses.includes("foot,"));
  assert.equal(compare(model, poses, "--within", "1e-9").agree, true);
});

test("three.js plays a glTF as we do", () => {
  const model = join(folder, "model.glb");
  const arm = join(folder, "arm.ron");
  writeFileSync(
    arm,
    `(duration: 2, nodes: [(name: "upper arm", transform: [RotateZ("40 * t"), Scale(2)], mesh: Box(), children: [
      (name: "hand", transform: [Translate(1, "t", 0), RotateX("70 * t")], mesh: Sphere())])])`,
  );
  kinetree("export", arm, "-o", model);
  symlinkSync(join(ROOT, "tests/node_modules"), join(folder, "node_modules"));
  const poses = run(process.execPath, [glue("js", "poses.mjs"), model]);
  const { agree, layout, notes } = compare(model, poses, "--within", "1e-4");
  assert.deepEqual([agree, layout, notes.length], [true, "column_major", 1]);
});
