import { expect, test } from "vitest";
import { capture } from "../support/known-captures.js";
import { opened, WHOLE } from "./support";

// Counts, packets and gaps here are those that tshark shows in the captures.

/** Less the advice that follows. */
const facts = (sentence) => sentence.split(/(?<=\.) /, 2).join(" ");

async function quotasOf(name) {
  const view = await opened(capture(name));
  return { ...view, quotas: (await view.inspector.quotas(WHOLE)).items };
}

test("RDCP: each tenant has its quota, and the SDK's wrong window is never stated", async () => {
  const { quotas } = await quotasOf("rdcp/quota-burst.pcap");
  expect(quotas.map(({ server, sentence }) => [server, facts(sentence)])).toEqual([
    ["127.0.0.1:3130", "Limit 8 per 2 s. 6 of 60 requests refused."],
    ["[::1]:3131", "Limit 2 per 60 s. 1 of 3 requests refused."],
    ["127.0.0.1:3132", "Limit 2 per 60 s. 1 of 3 requests refused."],
    ["[::1]:3133", "Limit 2 per 60 s. 1 of 3 requests refused."],
    ["127.0.0.1:3134", "Limit 2. 1 of 3 requests refused."],
    ["127.0.0.1:3130", "Limit 8. 0 of 6 requests refused."],
  ]);
  expect([quotas[0].caller, quotas[5].caller]).toEqual([
    expect.stringMatching(/acme$/),
    expect.stringMatching(/globex$/),
  ]);
});

test("RDCP: the chart shows the quota draining, and each refusal leads to its error", async () => {
  const { inspector, quotas } = await quotasOf("rdcp/quota-burst.pcap");
  const { samples, rate, refused, startMs } = await inspector.quota(quotas[0].id, null);
  expect(samples.slice(0, 12).map(({ remaining }) => remaining)).toEqual([7, 6, 5, 4, 4, 3, 2, 1, 1, 0, 0, 4]);
  expect([samples.length, rate.counts.reduce((sum, count) => sum + count)]).toEqual([60, 60]);
  const details = await Promise.all(refused.map(({ errorId }) => inspector.error(errorId)));
  expect(details.map(({ error }) => error.packet)).toEqual([36, 63, 101, 128, 163, 201]);
  expect(details.map(({ quotaId }) => quotaId)).toEqual(Array(6).fill(quotas[0].id));

  const zoomed = await inspector.quota(quotas[0].id, [startMs, refused[0].timeMs + 100]);
  expect(zoomed.rate.counts.reduce((sum, count) => sum + count)).toBe(11);
  expect(zoomed.refused).toMatchObject([{ errorId: 0, waitMs: 1000 }]);
});

test("Rapace: successes, which say nothing of the quota, still count as requests", async () => {
  const { quotas } = await quotasOf("rapace/rate-limits-ws.pcapng");
  expect(quotas.slice(0, 3).map(({ operation, sentence }) => [operation, facts(sentence)])).toEqual([
    ["Files.upload", "Limit 10,000,000,000. 1 of 5 requests refused."],
    ["Search.query", "Limit 50 per 1 s. 1 of 2 requests refused; 1 more failed and asked for a wait."],
    ["0x0c19f8eb", "Limit 500. 1 of 1 request refused."],
  ]);
});

test("SBP: an application's hint makes a quota", async () => {
  const { quotas } = await quotasOf("sbp/rpc-errors.pcapng");
  expect(quotas).toMatchObject([{ protocol: "sbp", operation: "search.query", limit: 100, windowMs: 60_000 }]);
});

test("of two stacked policies, the one that refused is stated", async () => {
  const { quotas } = await quotasOf("everyday/express-rate-limit.pcapng");
  expect(quotas.find(({ operation }) => operation === "GET /stacked")).toMatchObject({ limit: 2, windowMs: 20_000 });
});

test("nginx: an early retry on a new connection shows in the quota and in the retry chain", async () => {
  const { inspector, errors, quotas } = await quotasOf("everyday/nginx-limit-req.pcap");
  expect(quotas.map(({ sentence }) => facts(sentence))).toEqual([
    "No limit was stated. 2 of 4 requests refused; 1 retried before the wait was over.",
  ]);
  const [first, second] = await errors("code:429");
  const wait = { ms: 2000, source: "peer" };
  expect((await inspector.error(first.id)).retries).toMatchObject({
    summary: "Retried twice within 2.46 s, and succeeded in the end. 1 retry came before the wait was over.",
    attempts: [
      { packet: 108, gapMs: 453.555, wait, early: true, outcome: "failed", error: { id: second.id, code: "429" } },
      { packet: 112, gapMs: 2003.247, wait, early: false, outcome: "succeeded", error: null },
    ],
  });
});
