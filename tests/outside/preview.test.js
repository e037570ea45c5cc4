import assert from "node:assert/strict";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { launch, openPreview } from "./browser.js";
import { ROOT, kinetree, scratch } from "./support.js";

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

async function preview(context, text, viewport, name = "scene.ron") {
  const file = join(scratch(), name);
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

const picture = (page) => page.$eval("#picture", (canvas) => canvas.toDataURL());

/** Does something, and waits until the picture is other than it was. */
async function changesPicture(page, act) {
  await page.waitForSelector("#picture[data-time]");
  const before = await picture(page);
  await act();
  await page.waitForFunction((before) => document.getElementById("picture").toDataURL() !== before, before);
}

const choose = (page, name) => page.locator("#rows .name", { hasText: name }).first().click();

test("each overlay has a key, which ticks its box and changes the picture", async (context) => {
  const text = `(duration: 2, nodes: [(name: "a", mesh: Box(), children: [(name: "b", transform: [RotateY("90 * t"), Translate(2, 0, 0)], mesh: Box())])])`;
  const { page } = await preview(context, text);
  await changesPicture(page, () => choose(page, "b"));
  for (const [key, box] of Object.entries({ g: "grid", a: "frames", n: "names", s: "skeleton", p: "path" })) {
    await changesPicture(page, () => page.keyboard.press(key));
    assert.ok(await page.isChecked(`#${box}`));
  }
});

test("a node can be hidden with all below it, and the file is never written", async (context) => {
  const { page, file } = await preview(context, sceneText());
  await choose(page, "rail");
  await page.keyboard.press("h");
  await page.keyboard.press("Escape");
  await shows(page, -2, 0, BLACK);
  await page.locator("#rows .hidden-node").click();
  await page.click("#hide");
  await page.keyboard.press("Escape");
  await shows(page, -2, 0, RED);
  assert.equal(readFileSync(file, "utf8"), sceneText());
});

test("focusing brings the selection to the middle of a picture that fills its pane", async (context) => {
  const { page } = await preview(context, sceneText());
  await choose(page, "slider");
  await changesPicture(page, () => page.keyboard.press("f"));
  await page.keyboard.press("Escape");
  await shows(page, 0, 0, RED);
  const [picture, stage] = [await page.locator("#picture").boundingBox(), await page.locator("#stage").boundingBox()];
  // The picture has whole pixels, and the pane need not.
  for (const key of ["x", "y", "width", "height"]) assert.ok(Math.abs(picture[key] - stage[key]) < 1, key);
  await changesPicture(page, () => page.press("#picture", "Shift+ArrowLeft"));
});

test("sliders, ops and the plot follow an animated value", async (context) => {
  const text = `(duration: 2, fps: 10, params: {"a": "30 + 10 * t"}, nodes: [(name: "n", transform: [Translate("a", 0, 0)], mesh: Box())])`;
  const { page } = await preview(context, text);
  const sliderIsAt = (value) =>
    page.waitForFunction((value) => document.querySelector("#params [type=range]")?.value === value, value);
  await sliderIsAt("30");
  await choose(page, "n");
  await says(page, "#plotted", "n: x, y and z");
  await page.fill("#scrub", "15");
  await sliderIsAt("45");
  await says(page, "#steps .values", "= 45");
  await page.click("#params .name");
  await says(page, "#plot-least", "30");
  await says(page, "#plot-most", "50");
  await page.click("#plot");
  await page.waitForSelector('#picture[data-time="1"]');
});

test("an op with keys shows its present value", async (context) => {
  const ops = `TranslateKeys(keys: [(0, (0, 0, 0)), (2, (4, 0, 2))]), RotateKeys(keys: [(0, []), (2, [RotateY(-80)])])`;
  const { page } = await preview(context, `(duration: 2, fps: 10, nodes: [(name: "n", transform: [${ops}])])`);
  await choose(page, "n");
  await page.fill("#scrub", "10");
  await says(page, "#steps .values", "= 2, 0, 1");
  await says(page, "#steps .values", "= 40° about (0, -1, 0)");
});

test("playback follows the chosen speed", async (context) => {
  const { page } = await preview(context, `(duration: 100000, nodes: [(mesh: Box())])`);
  await page.selectOption("#speed", "4");
  const started = Date.now();
  await page.click("#play");
  // At its own speed, it could never get ahead of the clock.
  await page.waitForFunction(
    (started) => document.getElementById("picture").dataset.time > (Date.now() - started) / 1000 + 0.5,
    started,
  );
});

test("a failing test shows a ghost where it expected its node", async (context) => {
  const { page } = await preview(context, sceneText().replace("expect: (-2,", "time: 0.5, expect: (2,"));
  await page.click("#tests .expected");
  await page.waitForSelector('#picture[data-time="0.5"]');
  // 0.3 of the linear (1, 0.1, 0.6), over black.
  await shows(page, 2, 0, "149,48,118");
});

test("deep names can be scrolled to and searched by path, and panes can be resized", async (context) => {
  const chain = (depth) =>
    depth === 30 ? "" : `(name: "a_rather_long_name_${depth}", transform: [Scale(1)], children: [${chain(depth + 1)}])`;
  const { page } = await preview(context, `(nodes: [${chain(0)}])`);
  await choose(page, "name_29");
  await page.waitForFunction(() => document.getElementById("tree").scrollLeft > 0);
  await says(page, "#steps .owner", "a_rather_long_name_29");
  await page.fill("#search", "name_2/a_rather_long_name_3");
  await page.waitForFunction(() => document.querySelectorAll("#rows .row").length === 4);
  const width = async (pane) => (await page.locator(pane).boundingBox()).width;
  const [nodes, details] = [await width("nav"), await width("aside")];
  await page.press("#nodes-bar", "ArrowRight");
  const bar = await page.locator("#details-bar").boundingBox();
  await page.mouse.move(bar.x + bar.width / 2, 300);
  await page.mouse.down();
  await page.mouse.move(bar.x + bar.width / 2 - 100, 300);
  await page.mouse.up();
  assert.deepEqual([await width("nav"), await width("aside")], [nodes + 24, details + 100]);
});

test("a robot can show its collision shapes", async (context) => {
  const shape = (tag, inside) => `<${tag}><geometry>${inside}</geometry></${tag}>`;
  const link = shape("visual", '<sphere radius="1"/>') + shape("collision", '<box size="1 1 1"/>');
  const { page } = await preview(context, `<robot name="r"><link name="a">${link}</link></robot>`, undefined, "r.urdf");
  await page.check("#collision");
  await says(page, "#rows .name", "collision#0");
});

test("a glTF's clips can be chosen", async (context) => {
  const model = JSON.parse(readFileSync(join(ROOT, "scenes/features/strips.gltf"), "utf8"));
  const numbers = Buffer.from(new Float32Array([0, 1, 3, 0, 0, 0, 1, 0, 0]).buffer);
  const buffer =
    model.buffers.push({ byteLength: numbers.length, uri: `data:;base64,${numbers.toString("base64")}` }) - 1;
  const bufferView = model.bufferViews.push({ buffer, byteLength: numbers.length }) - 1;
  const accessor = (start, type) =>
    model.accessors.push({ bufferView, byteOffset: 4 * start, componentType: 5126, count: 2, type }) - 1;
  const channels = [{ sampler: 0, target: { node: 0, path: "translation" } }];
  model.animations = ["short", "long"].map((name, start) => ({
    name,
    channels,
    samplers: [{ input: accessor(start, "SCALAR"), output: accessor(3, "VEC3") }],
  }));
  const { page } = await preview(context, JSON.stringify(model), undefined, "m.gltf");
  await says(page, "#clock", "0/30");
  await page.selectOption("#clip", "long");
  await says(page, "#clock", "0/90");
});
