// The binary, and scratch folders to run it in.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BINARY = process.env.KINETREE ?? join(ROOT, "target/debug/kinetree");

/**
 * The standard output of a program, which must succeed.
 * @param {string} program
 * @param {string[]} args
 * @param {import("node:child_process").ExecFileSyncOptionsWithBufferEncoding} options
 */
export function run(program, args, options = {}) {
  return execFileSync(program, args, { maxBuffer: 2 ** 30, stdio: ["ignore", "pipe", "pipe"], ...options });
}

/** @param {string[]} args */
export function kinetree(...args) {
  return run(BINARY, args);
}

/** A folder that lasts until the process ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "kinetree-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
