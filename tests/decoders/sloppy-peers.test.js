import { describe, expect, test } from "vitest";
import { blamed, conversation, decode, kinds } from "../support/conversation.js";
import { ACK, RST, SYN, pcapOf } from "../support/segments.js";
import { http } from "../support/wire.js";

const { request, response } = http;
const NEXT = ["500", "GET /next"];
const thenNext = (talk) => blamed(talk.client(request("GET /next")).server(response(500)).report());
const asked = () => conversation().client(request("GET /a"));

describe("HTTP/1", () => {
  test.each([
    ["a blank before the colon", "HTTP/1.1 200 OK\r\nContent-Length : 2\r\n\r\nok"],
    ["the identity coding", response(200, { "Transfer-Encoding": "identity", "Content-Length": 2 }, "ok")],
    ["no length", "HTTP/1.1 200 OK\r\n\r\nok"],
    ["too great a length", response(200, { "Content-Length": 999 }, "ok")],
  ])("a response with %s hides nothing after it", (_, first) => {
    expect(thenNext(asked().server(first))).toEqual([NEXT]);
  });

  test.each(["HTTP/1.1  404 No", "http/1.1 404", "HTTP/2.0 404No"])("%j is a status line", (line) => {
    expect(blamed(asked().server(`${line}\r\nContent-Length: 0\r\n\r\n`).report())).toEqual([["404", "GET /a"]]);
  });

  test("a method that ends like a well-known one keeps its whole name", () => {
    expect(blamed(conversation().client(request("CCM_POST /")).server(response(400)).report())).toEqual([
      ["400", "CCM_POST /"],
    ]);
  });

  test("stray bytes after a request do not shift the blame", () => {
    const talk = conversation()
      .client(request("POST /a", { "Content-Length": 2 }, '"größe"\r\n'))
      .server(response(400));
    expect(thenNext(talk)).toEqual([["400", "POST /a"], NEXT]);
  });

  test("a body that is refused before it is sent is not waited for", () => {
    const talk = conversation()
      .client(request("PUT /a", { Expect: "100-continue", "Content-Length": 999 }))
      .server(response(401));
    expect(thenNext(talk)).toEqual([["401", "PUT /a"], NEXT]);
  });

  test("a response to half a head names its request", () => {
    const talk = conversation().client("GET /a HTTP/1.1\r\nCookie: aaa").server(response(431)).client("aaa\r\n\r\n");
    expect(blamed(talk.reset("server").report())).toEqual([["431", "GET /a"]]);
  });

  test("a success that is cut short may have been an error, and is told of", () => {
    expect(
      kinds(
        asked()
          .server(response(200, { "Content-Length": 99 }, '{"error":'))
          .report(),
      ),
    ).toEqual(["undecodable"]);
  });

  test("joined late, a response that was already on its way answers no captured request", () => {
    const { segments } = conversation({ handshake: false })
      .server(response(404))
      .client(request("GET /next"))
      .server(response(500));
    const crossing = { ...segments[1], ack: segments[0].seq };
    expect(blamed(decode(pcapOf([crossing, segments[0], segments[2]])))).toEqual([["404", null], NEXT]);
  });
});

describe("a reset", () => {
  test.each(["client", "server"])(
    "from the %s is no error where the answer may have been lost by the capture",
    (from) => {
      const report = asked().lose("server", response(200)).reset(from).report();
      expect([report.errors, kinds(report)]).toEqual([[], ["stream-gap"]]);
    },
  );

  test("that overtakes the response is no error", () => {
    const { segments } = asked().server(response(200)).reset("server");
    expect(decode(pcapOf([...segments.slice(0, 4), segments[5], segments[4]])).errors).toEqual([]);
  });

  test("far outside the window is ignored", () => {
    const { segments } = asked().reset("server");
    expect(decode(pcapOf(segments.with(4, { ...segments[4], seq: 2e9 }))).errors).toEqual([]);
  });

  test("that refuses a SYN does not spoil the connection that a later try opens", () => {
    const refused = conversation({ handshake: false })
      .step("client", SYN)
      .step("server", RST | ACK);
    const talk = refused.beside({ client: refused.endpoints.client }).client(request("GET /a")).reset("server");
    expect(blamed(talk.report())).toEqual([
      ["ECONNREFUSED", null],
      ["ECONNRESET", "GET /a"],
    ]);
  });
});

test("JSON-RPC pairs ids too long for a double, and calls that forget their version", () => {
  const calls =
    '[{"id":1797724800123456789,"method":"odd"},{"jsonrpc":"2.0","id":1797724800123456788,"method":"even"}]';
  const failure = '{"jsonrpc":"2.0","id":1797724800123456789,"error":{"code":-32600}}';
  const overHttp = conversation()
    .client(request("POST /", {}, calls))
    .server(response(200, {}, failure));
  for (const talk of [overHttp, conversation().upgrade().text("client", calls).text("server", failure)]) {
    expect(talk.report().errors).toMatchObject([{ request: { id: "1797724800123456789", name: "odd" } }]);
  }
});
