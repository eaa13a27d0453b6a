import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  ALL,
  BY_TIME,
  captureOf,
  capturePath,
  exchange,
  opened,
  startInspector,
  temporaryFolder,
  WHOLE,
} from "./support";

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
    const { inspector } = await opened(capturePath(name));
    const page = async (descending, window) => (await inspector.groups(ALL, { by, descending }, window)).items;
    const rising = await page(false, WHOLE);
    expect(rising.map(keyOf)).toEqual(rising.map(keyOf).sort((a, b) => (a < b ? -1 : Number(a > b))));
    expect((await page(true, WHOLE)).map(keyOf)).toEqual(rising.map(keyOf).reverse());
    expect(await page(false, { offset: 1, limit: 2 })).toEqual(rising.slice(1, 3));
  });

  test("each group's filter and each facet's term select as many errors as they claim", async () => {
    const { inspector, errors, state } = await opened(capturePath(name));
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
    const { inspector, errors, state } = await opened(capturePath(name));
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
  const { inspector } = await opened(capturePath("rapace/all-codes-tcp.pcap"));
  const byCode = await inspector.errors(ALL, { by: "code", descending: false }, { offset: 7, limit: 4 });
  const codes = byCode.items.map(({ code }) => Number(code));
  expect(codes).toEqual([8, 9, 10, 11]);
  expect(await inspector.locateError(ALL, { by: "code", descending: false }, byCode.items[0].id)).toBe(7);
  expect(await inspector.locateError({ filter: "code:9", range: null }, BY_TIME, byCode.items[0].id)).toBeNull();

  const mixed = (await opened(capturePath("rapace/control-frames.pcapng"))).inspector;
  const { items } = await mixed.errors(ALL, { by: "latency", descending: true }, WHOLE);
  const latencies = items.map(({ request }) => request?.latencyMs ?? -1);
  expect(latencies).toContain(-1);
  expect(latencies).toEqual([...latencies].sort((a, b) => b - a));
});

test("a brushed range narrows the overview, but not its timeline", async () => {
  const { inspector, errors } = await opened(capturePath("rdcp/quota-burst.pcap"));
  const rows = await errors();
  const overview = await inspector.overview({ filter: "server:3130", range: [rows[1].timeMs, rows[9].timeMs] });
  expect(overview).toMatchObject({ errors: 5, byFatality: { fatal: 0, "non-fatal": 5 }, worstGroups: [{ count: 5 }] });
  expect(sum(overview.timeline.counts["non-fatal"])).toBe(6);
});

test("the filter box gets counts for its completions, and its mistakes placed", async () => {
  const { inspector } = await opened(capturePath("rdcp/quota-burst.pcap"));
  expect((await inspector.completeFilter("server:", 7))[0]).toMatchObject({ insert: "127.0.0.1:3130", count: 6 });
  expect(await inspector.checkFilter("retry:yse")).toMatchObject({ start: 6, end: 9 });
  await expect(inspector.errors({ filter: "retry:yse", range: null }, BY_TIME, WHOLE)).rejects.toThrow("yse");
});

test("violations come with their rule in words, and connections can be searched", async () => {
  const { inspector } = await opened(capturePath("everyday/nginx-limit-req.pcap"));
  const { items } = await inspector.violations({ filter: "protocol:http", range: null }, BY_TIME, WHOLE);
  expect(items).toMatchObject([
    { packet: 108, rule: "http.retried-too-early", ruleText: expect.stringContaining(" ") },
  ]);
  const refused = await inspector.connections("REFUSED 127.0", { by: "id", descending: true }, WHOLE);
  expect(refused.items).toMatchObject([{ errors: 1, ending: { how: "refused" } }]);
});

describe("opening", () => {
  test("a file that is no capture fails with its cause, and closing goes back to the start", async () => {
    const path = join(temporaryFolder(), "notes.pcap");
    writeFileSync(path, "These are only notes.\n");
    const { inspector, state } = await opened(path);
    expect(state).toMatchObject({ phase: "failed", problem: expect.stringContaining("notes.pcap") });
    await inspector.close();
    expect(await inspector.state()).toMatchObject({ phase: "empty", problem: null, generation: state.generation + 1 });
    expect((await inspector.errors(ALL, BY_TIME, WHOLE)).total).toBe(0);
  });

  test("cancelling keeps the rows so far", async () => {
    const failure = exchange(0, { status: "500 Oops", body: "x".repeat(1000) });
    const path = captureOf(Array(10_000).fill(failure).flat());
    const { inspector, until, settled } = startInspector();
    await inspector.open([path]);
    const { progress } = await until(({ counts }) => counts.errors > 0);
    await inspector.cancel();
    const { phase, counts } = await settled();
    expect([phase, progress > 0 && progress < 1, counts.errors < 10_000]).toEqual(["cancelled", true, true]);
    expect((await inspector.errors(ALL, BY_TIME, { offset: 0, limit: 1 })).total).toBe(counts.errors);
  });

  test("a key log, by path or as text, opens TLS for rows and conversations until it is forgotten", async () => {
    const { inspector, settled } = await opened(capturePath("everyday/tls-keylog.pcapng"));
    const path = capturePath("everyday/tls-keylog.keys");
    const ways = [
      () => inspector.setKeyLog(path),
      () => inspector.setKeyLogText("tls-keylog.keys", readFileSync(path, "utf8")),
    ];
    for (const giveKeys of ways) {
      await giveKeys();
      expect(await settled()).toMatchObject({ counts: { errors: 8 }, keys: { keyLogName: "tls-keylog.keys" } });
      expect((await inspector.exchange(1)).request.summary).toContain("GET /resumed");
      await inspector.forgetKeys();
      expect(await settled()).toMatchObject({ counts: { errors: 0 }, keys: { keyLogName: null } });
    }
  });

  test("a HAR file has retries and conversations too", async () => {
    const entry = (second, status) => ({
      startedDateTime: `2026-01-01T00:00:0${second}.000Z`,
      time: 10,
      request: { method: "GET", url: "https://api.example.com/a", httpVersion: "HTTP/1.1", headers: [] },
      response: { status, headers: [{ name: "Retry-After", value: "2" }], content: {} },
    });
    const path = join(temporaryFolder(), "page.har");
    writeFileSync(path, JSON.stringify({ log: { entries: [entry(0, 429), entry(3, 200)] } }));
    const { inspector, errors } = await opened(path);
    expect((await inspector.error(0)).retries.attempts).toMatchObject([
      { packet: 2, gapMs: 2990, outcome: "succeeded" },
    ]);
    expect((await inspector.exchange(0)).request.summary).toContain("GET /a");
    expect(await errors((await inspector.overview(ALL)).worstGroups[0].filter)).toHaveLength(1);
  });

  test("a key has the capture read again, and a bad one changes nothing", async () => {
    const { args, errors } = JSON.parse(readFileSync(capturePath("dtp/all-codes-ws.expected.json"), "utf8"));
    const { inspector, states, settled, state } = await opened(capturePath("dtp/all-codes-ws.pcapng"));
    expect(state.notices).toMatchObject([{ kind: "encrypted", needs: "dtp-key" }]);
    await expect(inspector.addDtpKey("not hex")).rejects.toMatchObject({ name: "InputError" });
    expect(await inspector.state()).toMatchObject({ generation: state.generation, keys: { dtpKeys: 0 } });
    await inspector.addDtpKey(args[1]);
    expect(await settled()).toMatchObject({ generation: state.generation + 1, counts: { errors: errors.length } });
    expect(JSON.stringify(states)).not.toContain(args[1].slice(-16));
  });
});

test("an export holds everything, a filter's rows or a selection, and spares its input", async () => {
  const folder = temporaryFolder();
  const input = join(folder, "input.pcap");
  copyFileSync(capturePath("everyday/nginx-limit-req.pcap"), input);
  const { inspector } = await opened(input);
  async function exported(scope) {
    await inspector.exportTo(join(folder, "out.json"), { format: "json", scope });
    const { errors, violations } = JSON.parse(readFileSync(join(folder, "out.json"), "utf8"));
    return [errors.map(({ packet }) => packet), violations.length];
  }
  expect((await exported({ kind: "all" }))[0]).toHaveLength(11);
  const selection = { filter: "packet:100..110", range: null };
  expect(await exported({ kind: "filter", selection })).toEqual([[100, 110], 1]);
  expect(await exported({ kind: "errors", ids: [8, 7, 8] })).toEqual([[100, 110], 0]);
  await expect(inspector.exportTo(input, { format: "pcapng", scope: { kind: "all" } })).rejects.toThrow("overwrite");
});
