import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { writeCapture } from "../../bench/captures.mjs";
import { scratchFolder } from "../support/scratch.js";
import { BY_TIME, opened } from "./support.js";

const ERRORS = 10_000;
const FIRST_PAGE = { offset: 0, limit: 80 };

/** Every look at the clock finds that a second has gone by, so any search runs out of time. */
function slowMachine() {
  let ms = performance.now();
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (ms += 1000));
  onTestFinished(() => clock.mockRestore());
}

async function manyErrors() {
  const traffic = { kinds: ["rapace", "flowlayer"], errors: ERRORS, failEvery: 1 };
  const { inspector } = await opened(writeCapture(join(scratchFolder(), "many.pcap"), traffic).path);
  slowMachine();
  return inspector;
}

test.each([BY_TIME, { by: "time", descending: true }, { by: "message", descending: true }])(
  "a new filter's first page is right and marked as counting, and asking again ends the count (%o)",
  async (sort) => {
    const inspector = await manyErrors();
    const ask = () => inspector.errors({ filter: "code:*", range: null }, sort, FIRST_PAGE);
    const pages = [await ask()];
    while (pages.at(-1).counting) pages.push(await ask());

    const whole = await inspector.errors({ filter: "", range: null }, sort, FIRST_PAGE);
    expect(pages.map(({ total }) => total)).toEqual([2048, 4096, 6144, 8192, ERRORS]);
    expect(pages[0]).toEqual({ ...whole, total: 2048, counting: true });
    expect(pages.at(-1)).toEqual(whole);
  },
);

test("a filter that has matched nothing so far is still counting, and the overview waits for all of it", async () => {
  const inspector = await manyErrors();
  const selection = { filter: "protocol:rapace", range: null };
  const ask = () => inspector.errors(selection, { by: "protocol", descending: false }, FIRST_PAGE);
  expect(await ask()).toMatchObject({ total: 0, counting: true });

  const { errors, facets } = await inspector.overview(selection);
  const everything = await inspector.overview({ filter: "", range: null });
  const protocolsIn = (facets) => facets.find(({ field }) => field === "protocol").values;
  expect(protocolsIn(facets)).toEqual(protocolsIn(everything.facets).filter(({ value }) => value === "rapace"));
  expect(await ask()).toEqual({ total: errors, offset: 0, items: expect.any(Array) });
});
