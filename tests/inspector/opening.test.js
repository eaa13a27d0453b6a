import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { capture, expected } from "../support/known-captures.js";
import { scratchFolder } from "../support/scratch.js";
import { ALL, BY_TIME, exchange, opened, startInspector, WHOLE, writeConversation } from "./support";

test("a file that is no capture fails with its cause, and closing goes back to the start", async () => {
  const path = join(scratchFolder(), "notes.pcap");
  writeFileSync(path, "These are only notes.\n");
  const { inspector, state } = await opened(path);
  expect(state).toMatchObject({ phase: "failed", problem: expect.stringContaining("notes.pcap") });
  await inspector.close();
  expect(await inspector.state()).toMatchObject({ phase: "empty", problem: null, generation: state.generation + 1 });
  expect((await inspector.errors(ALL, BY_TIME, WHOLE)).total).toBe(0);
});

test("cancelling keeps the rows so far", async () => {
  const failure = exchange(0, { status: "500 Oops", body: "x".repeat(1000) });
  const path = writeConversation(Array(10_000).fill(failure).flat());
  const { inspector, until, settled } = startInspector();
  await inspector.open([path]);
  const { progress } = await until(({ counts }) => counts.errors > 0);
  await inspector.cancel();
  const { phase, counts } = await settled();
  expect([phase, progress > 0 && progress < 1, counts.errors < 10_000]).toEqual(["cancelled", true, true]);
  expect((await inspector.errors(ALL, BY_TIME, { offset: 0, limit: 1 })).total).toBe(counts.errors);
});

test("a key log, by path or as text, opens TLS for rows and conversations until it is forgotten", async () => {
  const { inspector, settled } = await opened(capture("everyday/tls-keylog.pcapng"));
  const path = capture("everyday/tls-keylog.keys");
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
  const path = join(scratchFolder(), "page.har");
  writeFileSync(path, JSON.stringify({ log: { entries: [entry(0, 429), entry(3, 200)] } }));
  const { inspector, errors } = await opened(path);
  expect((await inspector.error(0)).retries.attempts).toMatchObject([{ packet: 2, gapMs: 2990, outcome: "succeeded" }]);
  expect((await inspector.exchange(0)).request.summary).toContain("GET /a");
  expect(await errors((await inspector.overview(ALL)).worstGroups[0].filter)).toHaveLength(1);
});

test("a key has the capture read again, and a bad one changes nothing", async () => {
  const { args, errors } = expected("dtp/all-codes-ws.pcapng");
  const { inspector, states, settled, state } = await opened(capture("dtp/all-codes-ws.pcapng"));
  expect(state.notices).toMatchObject([{ kind: "encrypted", needs: "dtp-key" }]);
  await expect(inspector.addDtpKey("not hex")).rejects.toMatchObject({ name: "InputError" });
  expect(await inspector.state()).toMatchObject({ generation: state.generation, keys: { dtpKeys: 0 } });
  await inspector.addDtpKey(args[1]);
  expect(await settled()).toMatchObject({ generation: state.generation + 1, counts: { errors: errors.length } });
  expect(JSON.stringify(states)).not.toContain(args[1].slice(-16));
});
