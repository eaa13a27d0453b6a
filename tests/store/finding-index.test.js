import fc from "fast-check";
import { expect, test } from "vitest";
import { compileFilter } from "../../main/filter";
import { groupFaults, sparklineOf, Store, timelineOf } from "../../main/store";
import { FindingIndex } from "../../main/store/finding-index";
import { call, connection, fault, START_MS } from "../support/findings";

const BY_TIME = { by: "time", descending: false };

function indexed() {
  const store = new Store();
  const index = new FindingIndex(store.faultLog, { message: ({ message }) => message }, compileFilter);
  const everything = () => ({ first: 0, end: store.faultLog.byId.length });
  return {
    store,
    select: (filter, sort, range = null) => [...index.select({ filter, range }, everything(), sort).ids],
  };
}

test("an order that is extended batch by batch equals one sorted afresh", () => {
  const row = fc.record({
    ms: fc.nat(50),
    message: fc.constantFrom("a", "b", "c", null),
    code: fc.constantFrom("1", "2"),
  });
  const property = fc.property(fc.array(fc.array(row)), (batches) => {
    const { store, select } = indexed();
    const all = [];
    for (const batch of batches) {
      for (const { ms, ...fields } of batch) {
        store.fault(fault(ms, null, fields));
        all.push({ id: all.length, ms, ...fields });
      }
      const byTime = all.filter(({ code }) => code === "1").sort((a, b) => a.ms - b.ms);
      const having = (...messages) => messages.flatMap((m) => byTime.filter((r) => r.message === m).map((r) => r.id));
      expect(select("code:1", BY_TIME)).toEqual(byTime.map(({ id }) => id));
      expect(select("code:1", { by: "message", descending: false })).toEqual(having("a", "b", "c", null));
      expect(select("code:1", { by: "message", descending: true })).toEqual([
        ...having("a", "b", "c").reverse(),
        ...having(null),
      ]);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test("a filter on closing follows an error until it is settled", () => {
  const { store, select } = indexed();
  const error = fault(0, null, { settled: false });
  store.fault(error);
  expect(select("is:closed", BY_TIME)).toEqual([]);
  Object.assign(error, { closed: true, settled: true });
  expect(select("is:closed", BY_TIME)).toEqual([0]);
});

test("a range includes both its ends", () => {
  const { store, select } = indexed();
  for (const ms of [9, 10, 20, 21]) store.fault(fault(ms));
  expect(select("", BY_TIME, [START_MS + 10, START_MS + 20])).toEqual([1, 2]);
});

test("groups put fatal errors first, and tell a missing request name from the word null", () => {
  const faults = [
    fault(0, call(0, { name: "null" })),
    fault(100, call(0, { name: null })),
    fault(2400, call(0, { name: null })),
    fault(300, null, { code: "1" }),
    fault(400, null, { code: "1", fatality: "fatal" }),
  ];
  const groups = groupFaults(faults);
  const store = new Store();
  for (const error of faults) store.fault(error);
  expect(store.faultLog.worstGroupsOf(store.faultLog.orderedIds(), 2)).toEqual(groups.slice(0, 2));
  expect(groups.map(({ first, fatality, count }) => [first.code, first.requestName, fatality, count])).toEqual([
    ["1", null, "fatal", 2],
    ["14", null, "non-fatal", 2],
    ["14", "null", "non-fatal", 1],
  ]);
  expect(sparklineOf(groups[1], { startMs: START_MS, endMs: START_MS + 2400 }).join("")).toBe(`01${"0".repeat(21)}1`);
});

test("a timeline has round steps and loses no error", () => {
  const faults = [fault(130), fault(199, null, { fatality: "fatal" }), fault(400), fault(9000)];
  expect(timelineOf(faults, { startMs: START_MS + 130, endMs: START_MS + 400 }, 3)).toEqual({
    startMs: START_MS + 100,
    stepMs: 100,
    counts: { fatal: [1, 0, 0, 0], contextual: [0, 0, 0, 0], "non-fatal": [1, 0, 0, 2] },
  });
});

test("a flood of connections is pruned with a notice, sparing those that said something", () => {
  const store = new Store();
  const [failed, talking, late] = [{ errors: 1 }, { messages: 2 }, {}].map((fields, id) =>
    connection({ id, ...fields }),
  );
  for (const early of [failed, talking, late]) store.connection(early);
  for (let id = 3; id < 250_000; id++) store.connection({ id, protocols: [], errors: 0, violations: 0, messages: 0 });
  expect([0, 1, 2].map((id) => store.connections.get(id))).toEqual([failed, talking, undefined]);
  store.fault(fault(0, null, { connection: late }));
  expect(store.connections.get(2)).toBe(late);
  expect(store.notices()).toMatchObject([{ kind: "limit", count: 250_000 - store.connections.all().length }]);
  expect(store.connections.countByProtocol()).toEqual({ rapace: 3 });
});
