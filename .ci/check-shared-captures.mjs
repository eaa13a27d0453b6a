// Runs the shared checker on every capture in ../shared, with one correction to how a case is run.
import { relative } from "node:path";
import { cases, check } from "../../shared/tools/check-captures.mjs";

const FOLDER = "../shared/captures";

/** Its expected row repeats the request's bearer token, which a report redacts unless it is told not to. */
const EXPECTS_A_SECRET = "rdcp/misbehaving.pcapng";

const all = cases(FOLDER);
let failed = 0;
for (const { capture, expected } of all) {
  const name = relative(FOLDER, capture);
  const args = name === EXPECTS_A_SECRET ? [...expected.args, "--no-redact"] : expected.args;
  const problem = check({ capture, expected: { ...expected, args } });
  if (!problem) continue;
  failed++;
  console.log(`${name}: ${problem}`);
}
console.log(`${all.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || all.length === 0 ? 1 : 0;
