// Files that other programs expand or compress, beside our reading of them.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { NodeIO } from "@gltf-transform/core";
import { ALL_EXTENSIONS, EXTMeshoptCompression, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptEncoder } from "meshoptimizer";
import { ROOT, kinetree, run, scratch } from "./support.js";

const folder = scratch();

for (const args of [[], ["links:=5", "tool:=false"]]) {
  test(`Python's xacro gives the same robot with the arguments [${args}]`, () => {
    const source = join(ROOT, "engine/tests/library/arm.xacro");
    const expanded = join(folder, "arm.urdf");
    writeFileSync(expanded, run(join(ROOT, "target/python/bin/xacro"), [source, ...args]));
    const posed = (...more) => JSON.parse(kinetree("eval", "--json", "--set", "to_link2=40", ...more));
    assert.deepEqual(posed(source, ...args.flatMap((arg) => ["--arg", arg])), posed(expanded));
  });
}

for (const compression of [KHRDracoMeshCompression, EXTMeshoptCompression]) {
  test(`a mesh is the same after ${compression.EXTENSION_NAME}`, async () => {
    const [scene, plain, packed] = ["ring.ron", "plain.glb", "packed.glb"].map((name) => join(folder, name));
    writeFileSync(scene, "(nodes: [(mesh: Torus(), material: (texture: Checker()))])");
    kinetree("export", scene, "-o", plain);
    await MeshoptEncoder.ready;
    const encoders = { "draco3d.encoder": await draco.createEncoderModule(), "meshopt.encoder": MeshoptEncoder };
    const io = new NodeIO().registerExtensions(ALL_EXTENSIONS).registerDependencies(encoders);
    const document = await io.read(plain);
    document.createExtension(compression).setRequired(true);
    await io.write(packed, document);

    const [ours, theirs] = [plain, packed].map((file) => {
      kinetree("render", file, "--size", "96x96", "-o", `${file}.png`);
      return run("ffmpeg", ["-i", `${file}.png`, "-f", "rawvideo", "-pix_fmt", "gray", "-"]);
    });
    assert.ok(new Set(ours).size > 50);
    // Draco rounds positions and uvs, which moves a few edges.
    assert.ok(ours.filter((value, index) => Math.abs(value - theirs[index]) > 8).length < 40);
  });
}
