import { describe, expect, test } from "vitest";
import { capture } from "../support/known-captures.js";
import { ALL, BY_TIME, opened, WHOLE } from "./support";

const COLUMNS = ["time", "protocol", "code", "fatality", "retry", "request", "latency", "client", "server", "message"];
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const idsOf = (rows) => rows.map(({ id }) => id);

describe.each(["sbp/misbehaving.pcapng", "rapace/control-frames.pcapng", "rdcp/misbehaving.pcapng"])("%s", (name) => {
  test.each([
    ["count", ({ count }) => count],
    ["first", ({ firstMs }) => firstMs],
    ["last", ({ lastMs }) => lastMs],
    ["fatality", ({ fatality }) => ["non-fatal", "contextual", "fatal"].indexOf(fatality)],
    ["protocol", ({ protocol }) => protocol],
  ])("groups are sorted by %s, and paged", async (by, keyOf) => {
    const { inspector } = await opened(capture(name));
    const page = async (descending, window) => (await inspector.groups(ALL, { by, descending }, window)).items;
    const rising = await page(false, WHOLE);
    expect(rising.map(keyOf)).toEqual(rising.map(keyOf).sort((a, b) => (a < b ? -1 : Number(a > b))));
    expect((await page(true, WHOLE)).map(keyOf)).toEqual(rising.map(keyOf).reverse());
    expect(await page(false, { offset: 1, limit: 2 })).toEqual(rising.slice(1, 3));
  });

  test("each group's filter and each facet's term select as many errors as they claim", async () => {
    const { inspector, errors, state } = await opened(capture(name));
    const groups = (await inspector.groups(ALL, { by: "count", descending: true }, WHOLE)).items;
    expect(sum(groups.map(({ count }) => count))).toBe(state.counts.errors);
    for (const { filter, count, firstErrorId, sparkline } of groups) {
      const rows = await errors(filter);
      expect([rows.length, rows[0].id, sum(sparkline)]).toEqual([count, firstErrorId, count]);
    }
    const { facets } = await inspector.overview(ALL);
    for (const { term, count } of facets.flatMap(({ values }) => values))
      expect(await errors(term)).toHaveLength(count);
  });

  test("only this and hide this split the errors between them", async () => {
    const { inspector, errors, state } = await opened(capture(name));
    for (const { id } of await errors()) {
      for (const column of COLUMNS) {
        const only = await errors(await inspector.refineFilter("is:error OR is:fatal", id, column, "only"));
        const rest = await errors(await inspector.refineFilter("", id, column, "hide"));
        expect(idsOf(only)).toContain(id);
        expect(idsOf(rest)).not.toContain(id);
        expect(only.length + rest.length).toBe(state.counts.errors);
      }
    }
  });
});

test("codes sort as numbers, and errors with no latency come last", async () => {
  const { inspector } = await opened(capture("rapace/all-codes-tcp.pcap"));
  const byCode = await inspector.errors(ALL, { by: "code", descending: false }, { offset: 7, limit: 4 });
  const codes = byCode.items.map(({ code }) => Number(code));
  expect(codes).toEqual([8, 9, 10, 11]);
  expect(await inspector.locateError(ALL, { by: "code", descending: false }, byCode.items[0].id)).toBe(7);
  expect(await inspector.locateError({ filter: "code:9", range: null }, BY_TIME, byCode.items[0].id)).toBeNull();

  const mixed = (await opened(capture("rapace/control-frames.pcapng"))).inspector;
  const { items } = await mixed.errors(ALL, { by: "latency", descending: true }, WHOLE);
  const latencies = items.map(({ request }) => request?.latencyMs ?? -1);
  expect(latencies).toContain(-1);
  expect(latencies).toEqual([...latencies].sort((a, b) => b - a));
});

test("a brushed range narrows the overview, but not its timeline", async () => {
  const { inspector, errors } = await opened(capture("rdcp/quota-burst.pcap"));
  const rows = await errors();
  const overview = await inspector.overview({ filter: "server:3130", range: [rows[1].timeMs, rows[9].timeMs] });
  expect(overview).toMatchObject({ errors: 5, byFatality: { fatal: 0, "non-fatal": 5 }, worstGroups: [{ count: 5 }] });
  expect(sum(overview.timeline.counts["non-fatal"])).toBe(6);
});

test("the filter box gets counts for its completions, and its mistakes placed", async () => {
  const { inspector } = await opened(capture("rdcp/quota-burst.pcap"));
  expect((await inspector.completeFilter("server:", 7))[0]).toMatchObject({ insert: "127.0.0.1:3130", count: 6 });
  expect(await inspector.checkFilter("retry:yse")).toMatchObject({ start: 6, end: 9 });
  await expect(inspector.errors({ filter: "retry:yse", range: null }, BY_TIME, WHOLE)).rejects.toThrow("yse");
});

test("violations come with their rule in words, and connections can be searched", async () => {
  const { inspector } = await opened(capture("everyday/nginx-limit-req.pcap"));
  const { items } = await inspector.violations({ filter: "protocol:http", range: null }, BY_TIME, WHOLE);
  expect(items).toMatchObject([
    { packet: 108, rule: "http.retried-too-early", ruleText: expect.stringContaining(" ") },
  ]);
  const refused = await inspector.connections("REFUSED 127.0", { by: "id", descending: true }, WHOLE);
  expect(refused.items).toMatchObject([{ errors: 1, ending: { how: "refused" } }]);
});
