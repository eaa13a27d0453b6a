// Records assets/sample.pcapng: one round of `wirefault demo`. Build first.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const SAMPLE = "assets/sample.pcapng";
/** The demo is never this quiet within a round, and always quieter between two. */
const QUIET_MS = 4000;

const demo = spawn(process.execPath, ["dist/cli.cjs", "demo", "-w", SAMPLE], { stdio: "inherit" });
const ended = once(demo, "exit");
do await sleep(250);
while (demo.exitCode === null && !hasGoneQuiet());
demo.kill("SIGINT");
[process.exitCode] = await ended;
if (process.exitCode === 0) chmodSync(SAMPLE, 0o644);

function hasGoneQuiet() {
  const writtenMs = statSync(SAMPLE, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return writtenMs > performance.timeOrigin && Date.now() - writtenMs > QUIET_MS;
}
