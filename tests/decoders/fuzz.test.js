import { expect, test } from "vitest";
import { TARGETS } from "../../fuzz/targets.js";
import { seeded } from "../support/random.js";

const CASES = 40;

test.each(Object.keys(TARGETS))("damaged input raises no exception in the %s target", async (name) => {
  const findings = [];
  for (let seed = 0; seed < CASES; seed++) {
    try {
      await TARGETS[name](seeded(seed));
    } catch (error) {
      findings.push(`npm run fuzz -- 0 ${seed} ${name}\n${error.stack}`);
    }
  }
  expect(findings).toEqual([]);
});
