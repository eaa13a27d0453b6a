import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { CUTS, blamed, conversation, kinds } from "../support/conversation.js";
import { bytesOf, http, websocket } from "../support/wire.js";

const { request, response } = http;
const BODY = bytesOf({ message: "größe" });

describe.each(CUTS)("%s", (cut) => {
  const answer = (...parts) =>
    conversation({ cut })
      .client(request("GET /a?q=1"))
      .server(...parts);

  test("pipelined requests are answered in order, past HEAD, 1xx, 204 and 304", () => {
    const sized = { "Content-Length": 50 };
    const report = conversation({ cut })
      .client(...["HEAD /a", "GET /b", "GET /c", "GET /d"].map((line) => request(line)))
      .server(
        response(500, sized),
        response(204, sized),
        response(103),
        response(304, sized),
        response(429, { "Retry-After": 2 }),
      )
      .report();
    expect(blamed(report)).toEqual([
      ["500", "HEAD /a"],
      ["429", "GET /d"],
    ]);
    expect(report.errors[1].rateLimit.retryAfterMs).toBe(2000);
    expect(report.notices).toEqual([]);
  });

  test.each([
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
    ["gzip, br", (bytes) => brotliCompressSync(gzipSync(bytes))],
  ])("undoes chunks and %s", (coding, compress) => {
    const body = compress(BODY);
    const chunks = bytesOf(
      "1;note=x\r\n",
      body.subarray(0, 1),
      `\r\n${(body.length - 1).toString(16)}\r\n`,
      body.subarray(1),
      "\r\n0\r\nDone: yes\r\n\r\n",
    );
    const report = answer(
      response(400, { "Transfer-Encoding": "chunked", "Content-Encoding": coding }, chunks),
    ).report();
    expect(report.errors).toMatchObject([
      { message: "größe", details: { message: "größe" }, request: { name: "GET /a" } },
    ]);
  });

  test("a body with no length ends at the close", () => {
    const report = answer("HTTP/1.0 500 Oops\n\nIt broke\n").finish("server").report();
    expect(report.errors).toMatchObject([{ name: "Internal Server Error", message: "It broke\n", closed: true }]);
  });

  test.each([
    ["a close", (talk) => talk.finish("server")],
    ["a reset", (talk) => talk.reset("server")],
    ["the end of the capture", (talk) => talk],
  ])("a response cut short by %s is one row, with no message", (_, end) => {
    for (const part of [response(502, { "Content-Length": 99 }, "Bad"), "HTTP/1.1 502 Bad Gateway\r\nServ"]) {
      expect(end(answer(part)).report().errors).toMatchObject([{ protocol: "http", code: "502", message: null }]);
    }
  });

  test("a server may answer before the request is all there", () => {
    const talk = conversation({ cut })
      .client(request("PUT /big", { "Content-Length": 8 }, "half"))
      .server(response(413));
    const report = talk.client("rest", request("GET /b")).server(response(404)).report();
    expect(blamed(report)).toEqual([
      ["413", "PUT /big"],
      ["404", "GET /b"],
    ]);
  });

  test("a tunnel is read as what it carries, even if the client does not wait for it", () => {
    const talk = conversation({ cut }).client(request("CONNECT inner.test:80"), request("GET /inside"));
    const report = talk.server("HTTP/1.1 200 Connection established\r\n\r\n", response(404)).report();
    expect([blamed(report), report.notices]).toEqual([[["404", "GET /inside"]], []]);
  });

  test("HTTP goes on after a refused upgrade", () => {
    const talk = conversation({ cut })
      .client(websocket.upgrade()[0], request("GET /b"))
      .server(response(401), response(404));
    expect(blamed(talk.report())).toEqual([
      ["401", "GET /ws"],
      ["404", "GET /b"],
    ]);
  });

  test("joined in the middle of a body that quotes HTTP, only real messages count", () => {
    const talk = conversation({ cut, handshake: false }).server('log: "GET /old HTTP/1.1" gave HTTP/1.1 500 once');
    expect(blamed(talk.client(request("GET /b")).server(response(404)).report())).toEqual([["404", "GET /b"]]);
  });

  test("the answer to an unseen HEAD does not swallow the next response", () => {
    const talk = conversation({ cut, handshake: false }).server(response(200, { "Content-Length": 5000 }));
    expect(blamed(talk.client(request("GET /b")).server(response(404)).report())).toEqual([["404", "GET /b"]]);
  });

  describe("after a gap, no error names the wrong request", () => {
    const next = (talk) => talk.client(request("GET /next")).server(response(404)).report();

    test("inside a body", () => {
      const talk = answer(response(500, { "Content-Length": 9 }, "abc"))
        .lose("server", "def")
        .server("ghi");
      const report = next(talk);
      expect([blamed(report), kinds(report)]).toEqual([
        [
          ["500", "GET /a"],
          ["404", "GET /next"],
        ],
        ["stream-gap"],
      ]);
    });

    test("a whole response", () => {
      const talk = conversation({ cut }).client(request("GET /a")).lose("server", response(200));
      expect(blamed(next(talk))).toEqual([["404", "GET /next"]]);
    });

    test("a whole request", () => {
      const talk = answer(response(200)).lose("client", request("GET /b")).server(response(500));
      expect(blamed(next(talk))).toEqual([
        ["500", null],
        ["404", "GET /next"],
      ]);
    });

    test("one of several pipelined responses", () => {
      const talk = conversation({ cut }).client(request("GET /a"), request("GET /b")).lose("server", response(200));
      expect(blamed(next(talk.server(response(500)).wait(2000)))).toEqual([
        ["500", null],
        ["404", "GET /next"],
      ]);
    });

    test("one of several pipelined requests", () => {
      const talk = conversation({ cut }).client(request("GET /a")).lose("client", request("GET /b"), request("GET /c"));
      const report = talk
        .client(request("GET /d"))
        .server(response(404), response(500), response(501), response(502))
        .report();
      expect(blamed(report)).toEqual([
        ["404", "GET /a"],
        ["500", null],
        ["501", null],
        ["502", null],
      ]);
    });

    test("the answer to an upgrade", () => {
      const [asking, accepting] = websocket.upgrade();
      const talk = conversation({ cut }).client(asking).lose("server", accepting);
      expect(blamed(talk.server(websocket.close("server", 1011)).report())).toEqual([["1011", null]]);
    });
  });
});

test.each([
  [{ "Content-Type": "application/problem+json" }, { title: "Title", message: "Other" }, "Title"],
  [{}, { error: { message: "Nested" }, detail: "Later" }, "Nested"],
  [{}, { error: "invalid_grant", error_description: "Expired" }, "Expired"],
  [{}, '\uFEFF{"message":"Marked"}', "Marked"],
  [{ "Content-Type": "text/html" }, " Plain after all ", " Plain after all "],
  [{ "Content-Type": "text/html" }, "\n<html>", null],
  [{ "Content-Type": "application/xml" }, "words", null],
  [{}, "x".repeat(1025), null],
])("the message of %j %j", (headers, body, message) => {
  const { errors } = conversation()
    .client(request("GET /"))
    .server(response(400, headers, body))
    .report();
  expect(errors).toMatchObject([{ message }]);
});

test.each([
  ["escaped", '{"\\u0065rror":{"code":"RDCP_TIMEOUT"}}', {}],
  [
    "large and compressed",
    gzipSync(bytesOf({ pad: Array.from({ length: 60_000 }, (_, i) => i * 7919), error: { code: "RDCP_TIMEOUT" } })),
    { "Content-Encoding": "gzip" },
  ],
])("an error inside a 200 is found when it is %s", (_, body, headers) => {
  const report = conversation()
    .client(request("GET /"))
    .server(response(200, headers, body))
    .report();
  expect(blamed(report)).toEqual([["RDCP_TIMEOUT", "GET /"]]);
});

test("a body in a coding that cannot be undone is told of", () => {
  const report = conversation()
    .client(request("GET /"))
    .server(response(200, { "Content-Encoding": "dcb" }, "???"))
    .report();
  expect(kinds(report)).toEqual(["undecodable"]);
});

test("a fault knows the credentials of its request", () => {
  const headers = { Authorization: `Basic ${btoa("ann:open sesame")}`, Cookie: "theme=dark; sid=s3ss10n-value" };
  const { faults } = conversation()
    .client(request("POST /in?api_key=k%2B1", headers, { user: { password: "two words" } }))
    .server(response(401))
    .report();
  expect([...faults[0].secrets].sort()).toEqual([
    btoa("ann:open sesame"),
    "k+1",
    "open sesame",
    "s3ss10n-value",
    "two words",
  ]);
});
