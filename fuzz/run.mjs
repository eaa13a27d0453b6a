// Damages our own captures and feeds them to every parser, until the time is up.
// Usage: run.mjs [MINUTES] [FIRST SEED] [TARGET]      With 0 minutes, it repeats the one case that a seed names.
import { register } from "tsx/esm/api";

register();
const { runCase } = await import("./case.js");

/** Nothing in the corpus takes a tenth of this, so a case that does has found a cost that grows too fast. */
const SLOW_MS = 5000;

const [minutes = 1, firstSeed = Date.now() % 1e9] = process.argv.slice(2, 4).map(Number);
const target = process.argv[4];
const deadline = performance.now() + minutes * 60_000;
const findings = new Set();
let seed = firstSeed;

do {
  const before = process.cpuUsage();
  const failure = await runCase(seed, target).catch((error) => error);
  const slow = process.cpuUsage(before).user / 1000 > SLOW_MS && new Error("The case was slow.");
  const finding = failure instanceof Error ? failure : slow;
  if (finding && !findings.has(finding.message)) {
    findings.add(finding.message);
    console.log(`npm run fuzz -- 0 ${seed} ${target ?? ""}\n${finding.stack}\n`);
  }
  seed++;
} while (performance.now() < deadline);

console.log(`${seed - firstSeed} cases from seed ${firstSeed} in ${minutes} min: ${findings.size} findings`);
process.exitCode = findings.size > 0 ? 1 : 0;
