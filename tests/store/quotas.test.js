import { describe, expect, test } from "vitest";
import { Redactor } from "../../main/redaction";
import { Quotas } from "../../main/store";
import { call, connection, fault, moment, rateLimit, START_MS, violation } from "../support/findings";

function traffic(quotas = new Quotas()) {
  const request = (ms, fields) => {
    const made = call(ms, fields);
    quotas.call(made);
    return made;
  };
  return {
    quotas,
    request,
    succeed(ms, quota, fields) {
      const made = request(ms, fields);
      quotas.reply({ at: moment(ms + 1), connection: made.connection, call: made, quota: quota && rateLimit(quota) });
    },
    refuse: (ms, limit, fields) => quotas.fault(fault(ms + 1, request(ms, fields), { rateLimit: rateLimit(limit) })),
    sentences: () => quotas.summaries(Redactor.off).map(({ sentence }) => sentence),
  };
}

const resetAt = (ms) => new Date(START_MS + ms + 1).toISOString();

test.each([true, false])(
  "requests before the first evidence count, as do calls inside a wait (charts: %s)",
  (charts) => {
    const { succeed, refuse, sentences } = traffic(new Quotas({ charts }));
    for (const ms of [0, 10, 20]) succeed(ms, null);
    refuse(30, { limit: 3, windowMs: 1000, retryAfterMs: 100 });
    succeed(60, null, { connection: connection({ id: 1, client: { address: "10.0.0.1", port: 50001 } }) });
    succeed(70, null, { name: "Other.method" });
    succeed(131, null);
    expect(sentences()).toEqual(["Limit 3 per 1 s. 1 of 6 requests refused; 1 retried before the wait was over."]);
  },
);

test("where a rule judges early retries, only its violations count", () => {
  const { quotas, request, refuse, sentences } = traffic();
  refuse(0, { retryAfterMs: 1000 }, { paced: true });
  request(2, { paced: true });
  quotas.violation(violation(500, request(500, { paced: true })));
  expect(sentences()).toEqual(["No limit was stated. 1 of 3 requests refused; 1 retried before the wait was over."]);
  expect(quotas.series(0, null, Redactor.off).earlyMs).toEqual([START_MS + 500]);
});

test("callers are told apart without their credentials being shown", () => {
  const { quotas, refuse } = traffic();
  for (const token of ["first-credential-1", "other-credential-2"]) {
    refuse(0, {}, { caller: [["Authorization", `Bearer ${token}`]] });
  }
  expect(quotas.summaries(new Redactor()).map(({ caller }) => caller)).toEqual([
    "10.0.0.1, Authorization: Bearer [redacted-1]",
    "10.0.0.1, Authorization: Bearer [redacted-2]",
  ]);
});

describe("a window is stated", () => {
  const sample = (remaining, windowMs, resetMs) => ({ limit: 5, remaining, windowMs, resetAt: resetAt(resetMs) });
  test.each([
    ["where successes agree", [sample(3, 60_000, 41_000), sample(2, 60_000, 40_000)], 60_000],
    ["as it opens", [sample(4, 60_000, 60_000)], 60_000],
    ["not where it only repeats the reset", [sample(0, 12_000, 12_000)], null],
    ["not where successes differ", [sample(4, null, 0), sample(4, 1000, 1000)], null],
    ["not where a reset lies beyond it", [sample(4, 1000, 30_000)], null],
  ])("%s", (_, samples, windowMs) => {
    const { quotas, succeed } = traffic();
    for (const quota of samples) succeed(0, quota);
    expect(quotas.summaries(Redactor.off)).toMatchObject([{ limit: 5, windowMs }]);
  });

  test("from a refusal before any success", () => {
    const { succeed, refuse, sentences } = traffic();
    refuse(0, { limit: 5, windowMs: 900_000 });
    succeed(0, sample(4, 1000, 1000));
    expect(sentences()).toEqual(["Limit 5 per 15 min. 1 of 2 requests refused."]);
  });
});

test("a long chart is thinned, but keeps its counts and the moment at which the quota ran dry", () => {
  const { quotas, succeed } = traffic();
  for (let i = 0; i < 250_000; i++) succeed(i * 2, { limit: 9, remaining: i === 1234 ? 0 : 9 });
  const { samples, rate } = quotas.series(0, null, Redactor.off);
  expect(samples.length).toBeLessThanOrEqual(1000);
  expect(samples.filter(({ remaining }) => remaining === 0)).toMatchObject([{ timeMs: START_MS + 2469 }]);
  expect(rate.counts.reduce((sum, count) => sum + count)).toBe(250_000);
});

test("among very many routes, a busy one keeps its count and a forgotten one says that it may be short", () => {
  const { request, refuse, sentences } = traffic();
  request(0, { name: "rare" });
  for (let i = 0; i < 50_000; i++) request(i, { name: i % 1000 ? `GET /${i}` : "busy" });
  for (const name of ["busy", "rare"]) refuse(50_000, {}, { name });
  expect(sentences()).toEqual([
    "No limit was stated. 1 of 51 requests refused.",
    "No limit was stated. 1 of at least 1 request refused.",
  ]);
});

test("past the most quotas that are followed, a refusal still starts one, and a notice tells of the rest", () => {
  const { quotas, succeed, refuse, sentences } = traffic();
  for (let i = 0; i < 5003; i++) succeed(i, { limit: 9 }, { name: `GET /${i}` });
  refuse(6000, { limit: 2 });
  expect(sentences()[0]).toBe("Limit 2. 1 of 1 request refused.");
  expect(quotas.notices()).toMatchObject([{ kind: "limit", count: 3 }]);
});
