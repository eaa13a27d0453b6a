// Times `wirefault report` beside that of another built checkout, in alternating runs.
// Usage: against.mjs CHECKOUT [--runs N] [--format NAME]... [KIND or FILE]...      With no KIND or FILE, every kind.
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { KINDS, writeKind } from "./captures.mjs";
import { WIREFAULT, measure, reportArguments, scratch, table } from "./measure.mjs";

const options = {
  runs: { type: "string", default: "7" },
  format: { type: "string", multiple: true, default: ["ndjson", "json", "text"] },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [checkout, ...asked] = positionals;
const programs = [WIREFAULT, join(checkout, "dist", "cli.cjs")];
const median = (numbers) => numbers.sort((a, b) => a - b)[numbers.length >> 1];

/** The ratio is the median of each round's own, which a drift in the machine's speed disturbs least. */
function figures(rounds, key) {
  const times = programs.map((_, index) => `${median(rounds.map((round) => round[index][key])).toFixed(2)} s`);
  return [...times, `${median(rounds.map(([ours, theirs]) => ours[key] / theirs[key])).toFixed(2)}×`];
}

const row = table("capture", "format", "this", "other", "ratio", "this, CPU", "other, CPU", "ratio, CPU");
for (const name of asked.length > 0 ? asked : KINDS) {
  const capture = KINDS.includes(name) ? writeKind(join(scratch, "capture"), name) : { path: name };
  for (const format of values.format) {
    const run = (program) => measure(process.execPath, reportArguments(capture, format, program));
    const rounds = Array.from({ length: Number(values.runs) }, () => programs.map(run));
    row(basename(name), format, ...figures(rounds, "seconds"), ...figures(rounds, "cpuSeconds"));
  }
}
