import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { blamed, decode, kinds, rules } from "../support/conversation.js";
import { harEntry, harFile } from "../support/har.js";
import { sbp } from "../support/wire.js";

const frame = (type, opcode, data) => ({ type, opcode, data, time: 1767225601.25 });
const TEXT = JSON.stringify(
  harFile(
    harEntry({ body: '{"fine":"\\"}]"}' }),
    harEntry({
      url: "https://api.test:8443/größe?key=1",
      status: 429,
      headers: { "retry-after": "3", "content-encoding": "br" },
      body: '{"message":"Später 🙂"}',
    }),
    harEntry({ url: "data:image/png;base64,AAAA" }),
    harEntry({
      url: "wss://api.test/ws",
      status: 101,
      _webSocketMessages: [
        frame("send", 2, sbp.handshake().toString("base64")),
        frame("receive", 2, sbp.error(1, 1001, "Too new").toString("base64")),
      ],
    }),
  ),
  null,
  2,
);

const read = (...entries) => decode(Buffer.from(JSON.stringify(harFile(...entries))));

test.each([
  ["UTF-8", Buffer.from(TEXT)],
  ["UTF-8 with a byte-order mark and CRLF", Buffer.from(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le").swap16()],
  ["UTF-16 with no mark", Buffer.from(TEXT, "utf16le")],
])("reads %s, cut anywhere", (_, bytes) => {
  for (const chunk of [1, 7, Infinity]) {
    const { errors, notices, totals } = decode(bytes, { chunk });
    expect(errors).toMatchObject([
      {
        packet: 2,
        time: "2026-01-01T00:00:00.013Z",
        connection: { server: "192.0.2.2:8443" },
        message: "Später 🙂",
        request: { name: "GET /größe", packet: 2 },
        rateLimit: { retryAfterMs: 3000 },
      },
      { packet: 4, time: "2026-01-01T00:00:01.250Z", protocol: "sbp", request: { name: "handshake" } },
    ]);
    expect([notices, totals.packets]).toEqual([[], 4]);
  }
});

test("a missing body leaves the row, and gives a notice", () => {
  const report = read(harEntry({ status: 500 }));
  expect([report.errors[0].message, kinds(report)]).toEqual([null, ["undecodable"]]);
});

test("a body in base64 is read for GraphQL errors", () => {
  const entry = harEntry({
    method: "POST",
    requestBody: '{"query":"query Me { me }"}',
    body: btoa('{"errors":[{"message":"No"}]}'),
  });
  entry.response.content.encoding = "base64";
  expect(blamed(read(entry))).toEqual([["GRAPHQL_ERROR", "Me"]]);
});

const failed = (_error, more) => harEntry({ response: { status: 0, _error }, ...more });
const codes = ({ errors }) => errors.map(({ protocol, code }) => `${protocol} ${code}`);
const changed = (entry, change) => (change(entry), entry);

test.each([
  ["net::ERR_CONNECTION_REFUSED", "tcp ECONNREFUSED"],
  ["NS_ERROR_NET_RESET", "tcp ECONNRESET"],
  ["net::ERR_NAME_NOT_RESOLVED", "dns 3"],
  ["A server with the specified hostname could not be found.", "dns 3"],
  ["net::ERR_EMPTY_RESPONSE", "http no-response"],
  ["net::ERR_ABORTED", "http no-response"],
  ["net::ERR_CERT_DATE_INVALID", "tls 45"],
  ["[Errno 111] Connect call failed ('192.0.2.2', 443)", "tcp ECONNREFUSED"],
  ["net::ERR_BLOCKED_BY_CLIENT.Inspector", "http net::ERR_BLOCKED_BY_CLIENT"],
  ["net::ERR_FAILED", "http net::ERR_FAILED"],
  ["net::ERR_OF_NEXT_YEAR", "http net::ERR_OF_NEXT_YEAR"],
  ["Connection killed.", "http failed"],
])("%s is the row %s", (browserError, code) => {
  const report = read(failed(browserError));
  expect([codes(report), report.notices]).toEqual([[code], []]);
  expect(report.errors[0]).toMatchObject({ request: { name: "GET /items" }, details: { browserError } });
});

test("an event stream that the page closed, and whose events were not saved, gives a notice", () => {
  const entry = changed(harEntry({}), ({ response }) =>
    Object.assign(response, {
      headers: [],
      content: { size: -1, mimeType: "text/event-stream" },
      _error: "net::ERR_ABORTED",
    }),
  );
  expect(read(entry)).toMatchObject({ errors: [], notices: [{ message: expect.stringContaining("no events") }] });
});

test("a response that the page did not read is no failure, but one that broke off is", () => {
  const marked = (_error) => changed(harEntry({}), ({ response }) => (response._error = _error));
  expect(codes(read(marked("net::ERR_ABORTED"), marked("net::ERR_CONNECTION_CLOSED")))).toEqual(["http cut-short"]);
});

test.each([
  [{ _webSocketMessages: [{ type: "error", data: "Invalid frame header" }] }, ["websocket 1006"]],
  [{ _webSocketMessages: [], _webSocketClose: "aborted" }, ["websocket 1006"]],
  [{ _webSocketClose: { code: "1011", reason: "down" } }, ["websocket 1011"]],
  [{ _webSocketClose: { code: 1000 } }, []],
  [
    { response: { status: 0, _error: "Error during WebSocket handshake: Unexpected response code: 403" } },
    ["http 403"],
  ],
  [{ response: { status: 0, _error: "Unexpected response code: 200" } }, ["websocket upgrade-refused"]],
  [
    { response: { status: 0, _error: "Error in connection establishment: net::ERR_CONNECTION_REFUSED" } },
    ["tcp ECONNREFUSED"],
  ],
])("a WebSocket with %j gives %j", (more, expected) => {
  const report = read(harEntry({ url: "wss://api.test/ws", status: 101, ...more }));
  expect([codes(report), report.notices]).toEqual([expected, []]);
});

describe("one failure is one row", () => {
  const asking = {
    Origin: "https://app.test",
    "Access-Control-Request-Method": "GET",
    "Access-Control-Request-Headers": "authorization",
  };
  const preflight = (more) =>
    changed(harEntry({ method: "OPTIONS", body: "", ...more }), ({ request }) => (request.headers = asking));
  const blocked = changed(
    failed("net::ERR_FAILED"),
    ({ request }) => (request.headers = { Referer: "https://app.test/" }),
  );
  const allowing = (names) => ({
    headers: { "Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": names },
  });
  const late = harEntry({ url: "https://api.test/late", body: "{}", startedDateTime: "2026-01-01T00:01:00Z" });
  const viaWorker = (entry) => changed(entry, ({ response }) => (response._fetchedViaServiceWorker = true));
  const gone = (more) => harEntry({ status: 404, body: "{}", ...more });

  test.each([
    ["a refused preflight", [blocked, preflight()], [["cors-refused", "OPTIONS /items"]]],
    ["a preflight that gets a 403", [blocked, preflight({ status: 403 })], [["403", "OPTIONS /items"]]],
    [
      "a call blocked after its preflight",
      [blocked, preflight(allowing("authorization"))],
      [["cors-refused", "GET /items"]],
    ],
    [
      "a preflight that the browser let pass",
      [harEntry({ body: "{}", time: 900 }), preflight(allowing("*")), late],
      [],
    ],
    [
      "a call that failed once it was sent",
      [failed("net::ERR_EMPTY_RESPONSE"), preflight(allowing("*"))],
      [["no-response", "GET /items"]],
    ],
    ["a service worker's answer", [viaWorker(gone()), gone()], [["404", "GET /items"]]],
    [
      "a service worker's failure",
      [viaWorker(failed("net::ERR_FAILED")), failed("net::ERR_EMPTY_RESPONSE")],
      [["no-response", "GET /items"]],
    ],
    [
      "an answer that is only in the cache",
      [gone({ _fromCache: "disk" }), gone({ _fromCache: "memory" })],
      [["404", "GET /items"]],
    ],
  ])("%s, in either order", (_, entries, expected) => {
    expect(blamed(read(...entries))).toEqual(expected);
    expect(blamed(read(...[...entries].reverse()))).toEqual(expected);
  });

  test("but two requests through a service worker are two", () => {
    expect(read(viaWorker(gone()), viaWorker(gone()), gone(), gone()).errors).toHaveLength(2);
  });
});

test.each([
  "2026-03-04T15:06:07",
  "2026-03-04 16:06:07,000 +01",
  "2026-03-04T16:06:07.0000000+01:00[Europe/Paris]",
  "2026/03/04 3:06:07 PM",
  "20260304T150607Z",
  "Wed, 04 Mar 2026 15:06:07 GMT",
  "Mar 4, 2026 3:06:07 PM",
  "/Date(1772636767000)/",
  1772636767,
  "1772636767000000",
])("the time %s is read", (startedDateTime) => {
  const { errors, notices } = read(harEntry({ status: "500", body: "{}", time: "250", startedDateTime }));
  expect([errors[0].time, notices]).toEqual(["2026-03-04T15:06:07.250Z", []]);
});

test("an entry with no time takes its neighbour's, and says so", () => {
  const report = read(harEntry({ body: "{}" }), harEntry({ status: 500, body: "{}", startedDateTime: "03/04/2026" }));
  expect([report.errors[0].time, kinds(report)]).toEqual(["2026-01-01T00:00:00.013Z", ["undecodable"]]);
});

test.each([
  ["JSON labelled base64", '{"message":"No"}', "base64", "No"],
  ["a word labelled base64", "Unauthorized", "base64", "Unauthorized"],
  ["base64 with no label", btoa('{"message":"No"}'), undefined, "No"],
  ["a body that is still compressed", gzipSync('{"message":"No"}').toString("base64"), "base64", "No"],
])("%s is read", (_, body, encoding, message) => {
  const headers = { "Content-Encoding": "gzip", "Content-Type": "text/plain" };
  const entry = changed(
    harEntry({ status: 400, body, headers }),
    ({ response }) => (response.content.encoding = encoding),
  );
  expect(read(entry).errors).toMatchObject([{ message }]);
});

test("an early retry is seen across entries", () => {
  const retry = harEntry({ body: "{}", startedDateTime: "2026-01-01T01:00:00.500+01:00" });
  expect(rules(read(harEntry({ status: 429, headers: { "Retry-After": "2" }, body: "{}" }), retry))).toEqual([
    "http.retried-too-early client",
  ]);
});

test.each([
  ["succeeds", {}],
  ["is refused after the wait", { status: 429, headers: { "Retry-After": "1" }, time: 3000 }],
])("a slow request that %s does not hide an early one sent meanwhile", (_, slow) => {
  const at = (seconds, more) => harEntry({ body: "{}", startedDateTime: `2026-01-01T00:00:0${seconds}Z`, ...more });
  const refusal = at("0.000", { status: 429, headers: { "Retry-After": "2" } });
  const { violations } = read(refusal, at("0.050", { time: 900, ...slow }), at("0.500"), at("1.500"));
  expect(violations.map(({ packet }) => packet)).toEqual([3]);
});

test("a cut file gives its whole entries", () => {
  const report = decode(Buffer.from(TEXT.slice(0, TEXT.indexOf("wss:"))));
  expect([report.errors.length, kinds(report)]).toEqual([1, ["truncated-file"]]);
});

test.each([
  ["a WebSocket with no messages", { status: 101 }],
  [
    "JSON that the browser cut",
    { response: { status: 200, content: { size: 9e6, mimeType: "application/json", text: '{"errors":[' } } },
  ],
  ["a request that was unfinished", { response: { status: 0 } }],
  ["an entry with nothing in it", { request: null, response: null }],
])("%s gives a notice", (_, entry) => {
  expect(kinds(read(harEntry(entry)))).toEqual(["undecodable"]);
});

test("a file in a legacy code page gives its rows, and says why their text is spoilt", () => {
  const { errors, notices } = decode(
    Buffer.from(JSON.stringify(harFile(harEntry({ status: 500, body: "größe" }))), "latin1"),
  );
  expect([errors, notices]).toMatchObject([
    [{ code: "500" }],
    [{ message: expect.stringContaining("Save it as UTF-8") }],
  ]);
});
