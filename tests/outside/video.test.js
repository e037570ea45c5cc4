import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { kinetree, run, scratch } from "./support.js";

const folder = scratch();
const scene = join(folder, "fade.ron");
writeFileSync(
  scene,
  `(size: (101, 75), duration: 2, fps: 24, background: (0.9, "t / 2", 0.1), nodes: [(mesh: Box())])`,
);

function probe(file) {
  const args = ["-v", "error", "-count_frames", "-show_streams", "-show_format", "-of", "json", file];
  const { streams, format } = JSON.parse(run("ffprobe", args));
  return { ...streams[0], seconds: Number(format.duration) };
}

function cornerOfFrame(file, frame) {
  const filter = `select=eq(n\\,${frame}),format=rgb24,crop=1:1:2:2`;
  return [...run("ffmpeg", ["-v", "error", "-i", file, "-vf", filter, "-frames:v", "1", "-f", "rawvideo", "-"])];
}

for (const [extension, codec] of Object.entries({ mp4: "h264", webm: "vp9", gif: "gif", apng: "apng" })) {
  test(`ffmpeg reads every frame of a ${extension} of odd size, in the right colours`, () => {
    const file = join(folder, `a; $(b) 100%.${extension}`);
    kinetree("render", scene, "-o", file);
    const found = probe(file);
    assert.deepEqual([found.codec_name, found.nb_read_frames], [codec, "48"]);
    if (extension !== "apng") assert.ok(Math.abs(found.seconds - 2) < 0.011, `lasts ${found.seconds}`);
    if (extension === "mp4" || extension === "webm") {
      assert.deepEqual([found.pix_fmt, found.color_space, found.color_primaries], ["yuv420p", "bt709", "bt709"]);
    }
    const corner = cornerOfFrame(file, 24);
    [0.9, 0.5, 0.1].forEach((level, k) => assert.ok(Math.abs(corner[k] - 255 * level) < 5, String(corner)));
  });
}
