import { join } from "node:path";
import { expect, test } from "vitest";
import { writeCapture } from "../../bench/captures.mjs";
import { BY_TIME, startInspector, temporaryFolder } from "./support.js";

test("a new filter's first page comes before its whole count, which follows unasked", async () => {
  const { path } = writeCapture(join(temporaryFolder(), "many.pcap"), {
    kinds: ["rapace"],
    errors: 40_000,
    failEvery: 1,
  });
  const { inspector, settled, until } = startInspector();
  await inspector.open([path]);
  await settled();
  const ask = () => inspector.errors({ filter: "code:5", range: null }, BY_TIME, { offset: 0, limit: 80 });

  const early = await ask();
  const { revision } = await inspector.state();
  await until((state) => state.revision > revision);
  expect(early.total).toBeLessThan(40_000);
  expect(await ask()).toEqual({ ...early, total: 40_000 });
});
