import { statSync } from "node:fs";
import { expect } from "vitest";
import { isWindows } from "./system.js";

/** Of a mode, Windows keeps only whether the owner may read and write. */
const KEPT_BITS = isWindows ? 0o600 : 0o777;

export function expectMode(path, mode) {
  expect((statSync(path).mode & KEPT_BITS).toString(8)).toBe((mode & KEPT_BITS).toString(8));
}
