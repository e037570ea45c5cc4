// Times `kinetree view` in headless Chromium, with the robot arm at its own size of 1280x720.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { launch, openPreview } from "../../tests/outside/browser.js";
import { ROOT, scratch } from "../../tests/outside/support.js";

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
await browser.close();
