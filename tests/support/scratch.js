import { rmSync } from "node:fs";
import { onTestFinished } from "vitest";
import { makeTemporaryFolder } from "./home.js";

/** A folder that lasts for one test. */
export function scratchFolder() {
  const path = makeTemporaryFolder();
  onTestFinished(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
  return path;
}
