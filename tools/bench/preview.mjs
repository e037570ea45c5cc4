// Times `kinetree view` in headless Chromium, with the robot arm at its own size of 1280x720, and with 20,000 nodes.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { launch, openPreview } from "../../tests/outside/browser.js";
import { BINARY, ROOT, run, scratch } from "../../tests/outside/support.js";

const SAVES = 21;
const PLAY_SECONDS = 6;

const folder = scratch();
cpSync(join(ROOT, "scenes"), folder, { recursive: true });
const scene = join(folder, "robot_arm.ron");
const text = readFileSync(scene, "utf8");

const browser = await launch();
const { page, close } = await openPreview(browser, scene);
await page.check("#true-size");
await page.waitForSelector('#picture[width="1280"][height="720"]');

/** When each picture reached the canvas, and the red of its corner. */
const paintings = await page.evaluateHandle(() => {
  const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("picture"));
  /** @type {{at: number, red: number | undefined}[]} */
  const list = [];
  const red = () => canvas.getContext("2d")?.getImageData(0, 0, 1, 1).data[0];
  canvas.addEventListener("painted", () => list.push({ at: Date.now(), red: red() }));
  return list;
});

const delays = [];
for (let red = 100; red < 100 + SAVES; red++) {
  await page.waitForTimeout(500);
  const savedAt = Date.now();
  writeFileSync(scene, text.replace("duration: 8,", `duration: 8, background: "#${red.toString(16)}0000",`));
  await page.waitForTimeout(500);
  const painting = (await paintings.jsonValue()).find((painting) => painting.red === red);
  delays.push(painting ? painting.at - savedAt : Infinity);
}
delays.sort((a, b) => a - b);
console.log(`save to picture: ${delays[SAVES >> 1]} ms at the median, ${delays.at(-1)} ms at worst`);

// At the scene's own 30 frames a second, the clock would hide how fast the preview can go.
writeFileSync(scene, text.replace("duration: 8,", "duration: 8, fps: 120,"));
await page.waitForTimeout(500);
await page.click("#play");
const start = Date.now() + 500;
await page.waitForTimeout(1000 * PLAY_SECONDS + 500);
const played = (await paintings.jsonValue()).filter(({ at }) => at >= start && at < start + 1000 * PLAY_SECONDS);
console.log(`playback: ${(played.length / PLAY_SECONDS).toFixed(1)} frames a second`);

await close();

const swarm = join(folder, "swarm.ron");
cpSync(join(ROOT, "tools/bench/scenes"), folder, { recursive: true });
writeFileSync(swarm, readFileSync(swarm, "utf8").replace("size: (1920, 1080), samples: 1,", "fps: 240,"));
const large = await openPreview(browser, swarm);
await large.page.check("#true-size");
await large.page.waitForSelector('#picture[width="1280"][height="720"]');
await large.page.click("#play");
const rate = await large.page.evaluate(async (seconds) => {
  let count = 0;
  document.getElementById("picture")?.addEventListener("painted", () => count++);
  await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  return count / seconds;
}, PLAY_SECONDS);
await large.close();
await browser.close();

const FRAMES = 240;
const began = performance.now();
run(BINARY, ["render", swarm, "--frames", `0..${FRAMES}`, "-o", "-"], { stdio: "ignore" });
const rendered = (1000 * FRAMES) / (performance.now() - began);
console.log(
  `20,000 nodes: ${rate.toFixed(1)} frames a second, ${(rate / rendered).toFixed(2)} of render's ${rendered.toFixed(1)}`,
);
