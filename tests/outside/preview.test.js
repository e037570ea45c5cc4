import assert from "node:assert/strict";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { launch, openPreview } from "./browser.js";
import { kinetree, scratch } from "./support.js";

const [RED, GREEN, BLUE, BLACK] = ["255,0,0", "0,255,0", "0,0,255", "0,0,0"];

/** The view spans x from -4 to 4. The slider goes from -2 at time 0 to 2 at time 2. */
const sceneText = ({
  color = "red",
  name = "slider",
  ops = `Translate("2 * t - 2", "lift", 0), RotateZ(90)`,
} = {}) => `(
  size: (400, 200), duration: 2.1, fps: 10, background: "black", params: {"lift": 0},
  nodes: [
    (name: "eye", transform: [Translate(0, 0, 5)], camera: Orthographic(height: 4)),
    (name: "rail", children: [
      (name: ${JSON.stringify(name)}, transform: [${ops}], mesh: Box(), material: (color: "${color}", shading: Unlit)),
    ]),
  ],
  tests: [Position(node: ${JSON.stringify(name)}, expect: (-2, "lift", 0))],
)`;

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

async function preview(context, text, viewport) {
  const file = join(scratch(), "scene.ron");
  writeFileSync(file, text);
  const { page, surprises, close } = await openPreview(browser, file, viewport);
  context.after(async () => {
    await close();
    assert.deepEqual(surprises, []);
  });
  return { page, file };
}

/** Waits until the picture has this colour a little off a point of the world, clear of a selection's axes. */
function shows(page, x, y, color) {
  const holds = ([x, y, color]) => {
    const canvas = document.getElementById("picture");
    const at = [((x + 4.2) / 8) * canvas.width, ((2.2 - y) / 4) * canvas.height];
    const pixel = canvas.getContext("2d").getImageData(...at, 1, 1).data;
    return pixel[3] === 255 && pixel.slice(0, 3).join() === color;
  };
  return page.waitForFunction(holds, [x, y, color]);
}

const says = (page, selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();

async function clickAt(page, x) {
  const { width, height } = await page.locator("#picture").boundingBox();
  await page.click("#picture", { position: { x: ((x + 4) / 8) * width, y: height / 2 } });
}

test("the page shows the very pixels that render gives, the tree and the tests", async (context) => {
  const { page, file } = await preview(context, sceneText());
  await shows(page, -2, 0, RED);
  await page.check("#true-size");
  await page.waitForFunction(() => document.getElementById("picture").width === 400);
  const pixels = await page.$eval("#picture", (canvas) => [
    ...canvas.getContext("2d").getImageData(0, 0, 400, 200).data,
  ]);
  assert.ok(Buffer.from(pixels).equals(kinetree("render", file, "--frame", "0", "-o", "-")));
  assert.deepEqual(await page.locator("#rows .name").allTextContents(), ["eye", "rail", "slider"]);
  await says(page, "#tests", "Position");
});

test("scrubbing, the arrow keys and the space bar move through time", async (context) => {
  const { page } = await preview(context, sceneText());
  await shows(page, -2, 0, RED);
  await page.fill("#scrub", "20");
  await shows(page, 2, 0, RED);
  await shows(page, -2, 0, BLACK);
  await page.locator("#scrub").blur();
  await page.keyboard.press("ArrowLeft");
  await page.waitForSelector('#picture[data-time="1.9"]');
  await page.keyboard.press("Space");
  await says(page, "#play", "Pause");
  await shows(page, 0, 0, RED);
});

test("a click selects a node and lists its ops with their lines", async (context) => {
  const { page } = await preview(context, sceneText());
  await shows(page, -2, 0, RED);
  await clickAt(page, -2);
  await says(page, "#selected", "slider");
  await says(page, "#steps li", /RotateZ\(90\).*6/);
  await clickAt(page, 2);
  await page.locator("#no-selection").waitFor();
});

test("a save by renaming shows the new picture, and keeps the time and the selection", async (context) => {
  const { page, file } = await preview(context, sceneText());
  await shows(page, -2, 0, RED);
  await page.fill("#scrub", "20");
  await page.locator("#rows .name", { hasText: "eye" }).click();
  writeFileSync(`${file}.swap`, sceneText({ color: "lime" }));
  renameSync(`${file}.swap`, file);
  await shows(page, 2, 0, GREEN);
  assert.match(await page.textContent("#selected"), /eye/);
});

test("a broken save shows its error over the last picture, until it is repaired", async (context) => {
  const { page, file } = await preview(context, sceneText());
  await shows(page, -2, 0, RED);
  writeFileSync(file, sceneText({ ops: "Translat(1, 0, 0)" }));
  await says(page, "#error", /scene\.ron:6:[^]*Translat\(1, 0, 0\)[^]*did you mean `Translate`/);
  await shows(page, -2, 0, RED);
  writeFileSync(file, sceneText({ color: "blue" }));
  await shows(page, -2, 0, BLUE);
  await page.locator("#error").waitFor({ state: "hidden" });
});

test("a failing test shows its cause", async (context) => {
  const { page } = await preview(context, sceneText({ ops: "RotateZ(90), Translate(-2, 0, 0)" }));
  await says(page, "#tests", "[Translate(-2, 0, 0), RotateZ(90)]");
});

test("a param's slider moves what depends on it", async (context) => {
  const { page } = await preview(context, sceneText());
  await page.locator("#params input[type=range]").fill("1");
  await shows(page, -2, 1, RED);
  await shows(page, -2, 0, BLACK);
});

test("a name that is markup stays text", async (context) => {
  const name = "<img src=x onerror=alert(1)>";
  const { page } = await preview(context, sceneText({ name, ops: "RotateZ(90), Translate(-2, 0, 0)" }));
  await page.locator("#rows .name", { hasText: name }).click();
  await says(page, "#selected", name);
  await says(page, "#steps", name);
  await says(page, "#tests", name);
  assert.equal(await page.locator("img").count(), 0);
});

test("a tree of 100,000 nodes can be searched, and draws only the rows in sight", async (context) => {
  const { page } = await preview(context, `(nodes: [(mesh: Box()), (name: "n", repeat: 100000)])`);
  await says(page, "#rows .name", "n_0");
  assert.ok((await page.locator("#rows .row").count()) < 200);
  await page.fill("#search", "n_99998");
  await says(page, "#rows .name", "n_99998");
});

test("a narrow window needs no sideways scrolling", async (context) => {
  const { page } = await preview(context, sceneText(), { width: 380, height: 700 });
  await shows(page, -2, 0, RED);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
});

test("the view can be zoomed, orbited, copied as a LookAt op, and reset", async (context) => {
  const { page } = await preview(context, sceneText());
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await shows(page, -2, 0, RED);
  const { x, y, width, height } = await page.locator("#picture").boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2 - 200, y + height / 2, { steps: 8 });
  await page.mouse.up();
  await page.mouse.wheel(0, 600);
  await shows(page, -2, 0, BLACK);
  await page.click("#copy-view");
  await says(page, "#status", /copied/i);
  const op = await page.evaluate(() => navigator.clipboard.readText());
  assert.ok(Number(op.match(/^LookAt\(eye: \(([^,]+),/)[1]) > 1, `dragging left moves the eye right: ${op}`);
  await page.click("#reset-view");
  await shows(page, -2, 0, RED);
});

test("the slider of ops moves the selected frame from the origin into place", async (context) => {
  const { page } = await preview(context, sceneText());
  await page.locator("#rows .name", { hasText: "slider" }).click();
  await says(page, "#matrix", "-2");
  await page.fill("#applied", "0");
  await page.locator("#matrix").filter({ hasNotText: "-" }).waitFor();
  await page.check("#from-right");
  await page.fill("#applied", "1");
  await page.locator("#matrix").filter({ hasText: "-1", hasNotText: "-2" }).waitFor();
});
