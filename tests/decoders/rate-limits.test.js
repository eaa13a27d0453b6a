import { describe, expect, test } from "vitest";
import { conversation, rules } from "../support/conversation.js";
import { http } from "../support/wire.js";

const { request, response } = http;
const NOTHING = { limit: null, remaining: null, windowMs: null, resetAt: null, retryAfterMs: null };

/** The response is captured at 2026-01-01T00:00:00.005Z. */
const answered = (status, headers, body) =>
  conversation()
    .client(request("GET /a"))
    .server(response(status, headers, body))
    .report();

test.each([
  [
    {
      RateLimit: 'day;r=9;t=99, "a,b;c" ; r = 0 ; t = 2, late;r=0;t=1',
      "RateLimit-Policy": 'day;q=900, "a,b;c";q=10;w=60',
    },
    { limit: 10, remaining: 0, windowMs: 60_000, resetAt: "2026-01-01T00:00:02.005Z" },
  ],
  [{ "RateLimit-Policy": '"only";q=5;w=1' }, { limit: 5, windowMs: 1000 }],
  [{ "RateLimit-Policy": '"one";q=5;w=1, "two";q=6;w=2' }, {}],
  [{ "RateLimit-Policy": "7;w=3, 8;w=4" }, { limit: 7, windowMs: 3000 }],
  [
    { RateLimit: "remaining=0, limit=8", "RateLimit-Policy": "7;w=3, 8;w=0", "X-RateLimit-Limit": 99 },
    { limit: 8, remaining: 0 },
  ],
  [{ "RateLimit-Limit": "100, 10;w=1, 100;w=60" }, { limit: 100, windowMs: 60_000 }],
  [
    { "X-RateLimit-Reset": "1767225700.25", "X-Rate-Limit-Remaining": 3 },
    { remaining: 3, resetAt: "2026-01-01T00:01:40.250Z" },
  ],
  [{ "X-RateLimit-Reset": "1767225700", "X-RateLimit-Reset-After": "1.3374" }, { resetAt: "2026-01-01T00:00:01.342Z" }],
  [{ "X-RateLimit-Reset": "1767225700123" }, { resetAt: "2026-01-01T00:01:40.123Z" }],
  [{ "X-RateLimit-Reset": "1m2.5s600µs" }, { resetAt: "2026-01-01T00:01:02.506Z" }],
  [{ "X-RateLimit-Reset": "2026-01-01T02:00:00.9996+01:00" }, { resetAt: "2026-01-01T01:00:01.000Z" }],
  [{ "X-RateLimit-Reset": "Thu Jan  1 00:10:00 2026" }, { resetAt: "2026-01-01T00:10:00.000Z" }],
  [
    {
      "X-RateLimit-Reset": "100000000000000",
      "X-RateLimit-Limit": "-1",
      "X-RateLimit-Remaining": "",
      "Retry-After": "soon",
    },
    {},
  ],
  [
    {
      "x-ratelimit-limit-requests": 10,
      "x-ratelimit-remaining-requests": 5,
      "x-ratelimit-limit-tokens": 1000,
      "x-ratelimit-remaining-tokens": 100,
    },
    { limit: 1000, remaining: 100 },
  ],
  [
    {
      "X-RateLimit-Limit": "1, 2000",
      "X-RateLimit-Policy": "1;w=1, 2000;w=60",
      "X-RateLimit-Remaining": "1, 0",
      "X-RateLimit-Reset": "1, 9",
    },
    { limit: 2000, remaining: 0, windowMs: 60_000, resetAt: "2026-01-01T00:00:09.005Z" },
  ],
  [
    { RateLimit: '"api";r=0', "RateLimit-Policy": '"fixed window";"api";q=500;w=300' },
    { limit: 500, remaining: 0, windowMs: 300_000 },
  ],
  [
    {
      "x-rate-limit-limit": 900,
      "x-rate-limit-remaining": 890,
      "x-app-limit-24hour-limit": 17,
      "x-app-limit-24hour-remaining": 0,
    },
    { limit: 17, remaining: 0, windowMs: 86_400_000 },
  ],
  [
    {
      "X-HubSpot-RateLimit-Max": 100,
      "X-HubSpot-RateLimit-Remaining": 0,
      "X-HubSpot-RateLimit-Interval-Milliseconds": 10_000,
      "X-HubSpot-RateLimit-Daily": 5000,
      "X-HubSpot-RateLimit-Daily-Remaining": 9,
    },
    { limit: 100, remaining: 0, windowMs: 10_000 },
  ],
  [{ "Sforce-Limit-Info": "api-usage=25/5000; per-app-api-usage=251/250(appName=a)" }, { limit: 250, remaining: 0 }],
  [{ "X-Shopify-Shop-Api-Call-Limit": "32/40" }, { limit: 40, remaining: 8 }],
  [{ "retry-after-ms": "20.4", "Retry-After": 9 }, { retryAfterMs: 20 }],
  [{ "Retry-After": "Thu, 01 Jan 2026 00:00:03 GMT" }, { retryAfterMs: 2995 }],
  [{ "Retry-After": "Thursday, 01-Jan-26 00:00:03 GMT", Date: "Thu, 01 Jan 2026 00:00:09 GMT" }, { retryAfterMs: 0 }],
])("reads %j", (headers, expected) => {
  expect(answered(429, headers).errors[0].rateLimit).toEqual({ ...NOTHING, ...expected });
});

test.each([
  [403, { "X-RateLimit-Remaining": 0 }, true, "yes"],
  [403, { "X-RateLimit-Remaining": 1 }, false, "no"],
  [503, { "Retry-After": 1 }, true, "yes"],
  [503, { "X-RateLimit-Remaining": 0 }, false, "yes"],
  [500, { "Retry-After": 1 }, false, "maybe"],
])("status %i with %j is about a rate: %s", (status, headers, paced, retry) => {
  const [error] = answered(status, headers).errors;
  expect([error.rateLimit !== null, error.retry]).toEqual([paced, retry]);
});

test("a success gives a quota sample, and no row", () => {
  const { errors, replies } = answered(200, { "RateLimit-Limit": 10, "RateLimit-Remaining": 4 });
  expect(errors).toEqual([]);
  expect(replies).toMatchObject([{ call: { name: "GET /a" }, quota: { limit: 10, remaining: 4 } }]);
});

const JSON_TYPE = { "Content-Type": "application/json" };
const COST = { cost: { throttleStatus: { maximumAvailable: 1000, currentlyAvailable: 12, restoreRate: 50 } } };

test.each([
  [
    429,
    { error: { details: [{ "@type": "type.googleapis.com/google.rpc.RetryInfo", retryDelay: "1.5s" }] } },
    { retryAfterMs: 1500 },
  ],
  [403, [{ errorCode: "REQUEST_LIMIT_EXCEEDED" }], {}],
  [429, { extensions: COST }, { limit: 1000, remaining: 12 }],
])("reads a %i whose body is %j", (status, body, expected) => {
  expect(answered(status, JSON_TYPE, JSON.stringify(body)).errors[0].rateLimit).toEqual({ ...NOTHING, ...expected });
});

test.each([
  [{ RateLimit: "day;r=9, burst;r=2", "RateLimit-Policy": "day;q=90, burst;q=5" }, ["burst 2/5", "day 9/90"]],
  [
    { RateLimit: "api;r=2", "RateLimit-Policy": "api;q=5", "X-RateLimit-Limit": 5, "X-RateLimit-Remaining": 2 },
    ["api 2/5"],
  ],
  [{ "X-RateLimit-Limit": 5, "X-RateLimit-Remaining": 2, "X-RateLimit-Resource": "core" }, ["core 2/5"]],
  [{ "X-RateLimit-Limit": "5, 90", "X-RateLimit-Remaining": "2, 9" }, ["null 2/5", "null 9/90"]],
  [JSON_TYPE, ["null 12/1000"], JSON.stringify({ data: {}, extensions: COST })],
])("a reply with %j tells of %j", (headers, expected, body) => {
  const [{ quotas }] = answered(200, headers, body).replies;
  expect(quotas.map(({ name, remaining, limit }) => `${name} ${remaining}/${limit}`)).toEqual(expected);
});

describe("http.retried-too-early", () => {
  const EARLY = ["http.retried-too-early client"];
  const refused = () =>
    conversation()
      .client(request("GET /a?page=1"))
      .server(response(429, { "Retry-After": 1 }));

  test.each([
    ["at once on the same connection", (talk) => talk.client(request("GET /a?page=2")), EARLY],
    ["within 50 ms of the end", (talk) => talk.wait(950).client(request("GET /a")), []],
    ["on a new connection, before it could have known", (talk) => talk.beside().client(request("GET /a")), []],
    ["on a new connection, later", (talk) => talk.wait(100).beside().client(request("GET /a")), EARLY],
    ["to another route", (talk) => talk.client(request("GET /b")), []],
    ["as another caller", (talk) => talk.client(request("GET /a", { "X-API-Key": "other" })), []],
    [
      "again after a success has ended the wait",
      (talk) => talk.client(request("GET /a")).server(response(200)).client(request("GET /a")),
      EARLY,
    ],
  ])("a request %s", (_, act, expected) => {
    expect(rules(act(refused()).report())).toEqual(expected);
  });

  test("a pipelined request that was on its way does not count", () => {
    const talk = conversation()
      .client(request("GET /a"), "GET /a HT")
      .server(response(429, { "Retry-After": 1 }));
    expect(rules(talk.client("TP/1.1\r\nHost: api.test\r\n\r\n").report())).toEqual([]);
  });
});
