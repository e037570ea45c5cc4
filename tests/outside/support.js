// The binary, and scratch folders to run it in.

import { execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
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

const scratches = mkdtempSync(join(tmpdir(), "kinetree-"));
// Munge refuses a socket that other users could not reach.
chmodSync(scratches, 0o755);
process.on("exit", () => rmSync(scratches, { recursive: true, force: true }));

/** A folder that lasts until the process ends. */
export function scratch() {
  return mkdtempSync(join(scratches, "t"));
}
