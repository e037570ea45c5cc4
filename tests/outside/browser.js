// `kinetree view` in headless Chromium.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chromium } from "playwright-core";
import { BINARY } from "./support.js";

export function launch() {
  // Chromium refuses its own sandbox to root.
  const chromiumSandbox = process.getuid?.() !== 0;
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", chromiumSandbox });
}

/**
 * Serves a scene, and opens the page.
 * @param {import("playwright-core").Browser} browser
 * @param {string} scene
 */
export async function openPreview(browser, scene, viewport = { width: 1440, height: 860 }) {
  const server = spawn(BINARY, ["view", scene, "--port", "0", "--no-open"], { stdio: ["ignore", "pipe", "ignore"] });
  const stop = () => server.kill();
  process.on("exit", stop);
  const [printed] = await once(server.stdout, "data");
  const address = String(printed).match(/http:\S+/)?.[0] ?? "";
  const page = await browser.newPage({ viewport });
  /** @type {string[]} */
  const surprises = [];
  page.on("pageerror", (error) => surprises.push(error.message));
  page.on("dialog", (dialog) => surprises.push(`dialog: ${dialog.message()}`));
  page.on("request", (request) => request.url().startsWith(address) || surprises.push(request.url()));
  await page.goto(address);
  const close = async () => {
    await page.close();
    process.off("exit", stop);
    stop();
  };
  return { page, surprises, close };
}
