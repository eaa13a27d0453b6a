import { expect, test } from "vitest";
import { TRAFFIC } from "../../bench/traffic.mjs";
import { conversation } from "../support/conversation.js";
import { seeded } from "../support/random.js";
import { dtp } from "../support/wire.js";

// The benchmarks are run by hand, and stop if their traffic holds an error that they did not plant.
test.each(Object.keys(TRAFFIC))("the benchmark's %s traffic has only the planted errors", (kind) => {
  const script = conversation();
  const keyLog = [];
  const play = TRAFFIC[kind](script, seeded(1), keyLog);
  for (let number = 1; number <= 30; number++) play(number, number % 10 === 5);

  const { errors, notices } = script.close().report({ dtpKeys: [dtp.KEY], keyLog: keyLog.join("") });
  expect(errors).toHaveLength(3);
  expect(notices).toEqual([]);
});
