import { expect, test } from "vitest";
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

test("a request with no response is a row or a notice, by the browser's reason", () => {
  const failed = (_error) => harEntry({ response: { status: 0, _error } });
  const report = read(
    failed("net::ERR_CONNECTION_REFUSED"),
    failed("net::ERR_CONNECTION_RESET"),
    failed("net::ERR_NAME_NOT_RESOLVED"),
  );
  expect(blamed(report)).toEqual([
    ["ECONNREFUSED", null],
    ["ECONNRESET", "GET /items"],
  ]);
  expect(report.notices).toMatchObject([{ message: expect.stringContaining("ERR_NAME_NOT_RESOLVED") }]);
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
  ["a WebSocket that failed", { status: 101, _webSocketMessages: [{ type: "error", data: "Invalid frame header" }] }],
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
