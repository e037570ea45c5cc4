// Installs the committed tree in both ways that users can, and uses it outside the checkout.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { ROOT, run, scratch } from "./support.js";

const folder = scratch();
const packages = join(folder, "packages");
// One unoptimised build of the dependencies serves every test here.
const env = { ...process.env, CARGO_TARGET_DIR: join(ROOT, "target/install"), CARGO_PROFILE_DEV_OPT_LEVEL: "0" };
Object.assign(env, { CARGO_PROFILE_DEV_DEBUG: "false", CARGO_INCREMENTAL: "0" });
const cargo = (cwd, ...args) => String(run("cargo", args, { env, cwd }));
const unpacked = (crate) =>
  join(
    packages,
    readdirSync(packages).find((name) => name.match(`^${crate}-\\d`)),
  );
const isPng = (file) => readFileSync(file).subarray(1, 4).toString() === "PNG";

before(() => {
  mkdirSync(packages);
  cargo(ROOT, "package", "--workspace", "--locked", "--no-verify", "--allow-dirty");
  const built = join(env.CARGO_TARGET_DIR, "package");
  for (const name of readdirSync(built).filter((name) => name.endsWith(".crate"))) {
    run("tar", ["-xzf", join(built, name), "-C", packages]);
  }
});

function assertInstalls(name, ...source) {
  const cwd = join(folder, name);
  cargo(folder, "install", "--debug", "--root", cwd, ...source);
  const installed = (...args) => String(run(join(cwd, "bin/kinetree"), args, { cwd }));
  installed("new", "arm.ron");
  installed("render", "arm.ron", "--size", "64x36", "-o", "arm.png");
  assert.ok(isPng(join(cwd, "arm.png")));
  assert.match(installed("test", "arm.ron"), /test result: ok/);
}

test("the binary installs from the two packages", () => {
  const engine = `patch.crates-io.kinetree.path=${JSON.stringify(unpacked("kinetree"))}`;
  assertInstalls("from-packages", "--path", unpacked("kinetree-cli"), "--config", engine);
});

test("the binary installs from git", () => {
  assertInstalls("from-git", "--locked", "--git", pathToFileURL(ROOT).href, "kinetree-cli");
});

test("a new crate builds the docs' example on the packaged library, with no importers", () => {
  const cwd = join(folder, "user");
  cargo(folder, "new", "--vcs", "none", "user");
  cargo(cwd, "add", "kinetree", "--path", unpacked("kinetree"), "--no-default-features");
  const [, example] = readFileSync(join(ROOT, "docs/library.md"), "utf8").match(/```rust.*\n([^]*?)```/);
  writeFileSync(join(cwd, "src/main.rs"), example);
  assert.match(cargo(cwd, "run", "--quiet"), /the hand is at \[0, 2, 0\]/);
  assert.ok(isPng(join(cwd, "arm.png")));
  assert.doesNotMatch(cargo(cwd, "tree"), /gltf|tobj|roxmltree|mesh-loader/);
});
