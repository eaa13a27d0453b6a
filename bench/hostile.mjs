// Tries each kind of hostile input at full size, under caps on memory and time.
// Usage: hostile.mjs [PART OF A NAME]
import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tsImport } from "tsx/esm/api";
import { START_MICROS, Script, clientNumber } from "../tests/support/script.js";
import { captureWriter } from "./captures.mjs";
import { measure, reportArguments, scratch, table } from "./measure.mjs";

const { HOSTILE, HOSTILE_FILES, playHostile } = await tsImport("../tests/support/hostile.js", import.meta.url);

const CAPS = { heapMegabytes: 256, megabytes: 600, seconds: 30 };
const SCALE = 10;

const path = join(scratch, "hostile");

function writeTraffic(name) {
  const writer = captureWriter(path);
  const shared = { emit: writer.emit, clock: { micros: START_MICROS, step: 1 } };
  let connections = 0;
  playHostile(name, SCALE, (options) => new Script({ ...shared, client: clientNumber(connections++), ...options }));
  writer.close();
}

const row = table("input", "file", "time", "peak memory", "notice");
for (const [name, { make, notice, format }] of Object.entries({ ...HOSTILE, ...HOSTILE_FILES })) {
  if (!name.includes(process.argv[2] ?? "")) continue;
  if (make) writeFileSync(path, make(SCALE));
  else writeTraffic(name);

  const args = [`--max-old-space-size=${CAPS.heapMegabytes}`, ...reportArguments({ path }, format)];
  const { seconds, megabytes, output } = measure(process.execPath, args, { timeout: CAPS.seconds });
  const printed = readFileSync(output, "utf8");
  row(
    name,
    `${(statSync(path).size / 1e6).toFixed(1)} MB`,
    `${seconds.toFixed(2)} s`,
    `${megabytes.toFixed(0)} MB`,
    notice ? "yes" : "none due",
  );
  assert(printed.includes("GET /after"), "The error that follows was missed.");
  assert(!notice || printed.includes(notice), "The notice is missing.");
  assert(megabytes <= CAPS.megabytes, "It took too much memory.");
}
