import { describe, expect, test } from "vitest";
import { CUTS, conversation, decode } from "../support/conversation.js";
import { recordings, segmentsOf } from "../support/recordings.js";
import { pcapOf } from "../support/segments.js";
import { bigEndian, http, http2, websocket } from "../support/wire.js";

const rows = ({ errors }) => errors.map(({ protocol, code, from, request }) => [protocol, code, from, request?.name]);
const CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";

describe.each(CUTS)("HTTP/1 (%s)", (cut) => {
  const asked = () => conversation({ cut }).client(http.request("GET /a"));

  test("a server that hangs up fails the oldest request, once", () => {
    const report = asked().client(http.request("GET /b")).finish("server").finish("client").reset("server").report();
    expect(rows(report)).toEqual([["http", "no-response", "server", "GET /a"]]);
    expect(report.errors[0]).toMatchObject({ fatality: "fatal", retry: "maybe", closed: true, message: null });
    expect(report.errors[0].meaning).toContain("socket hang up");
  });

  test("so does one whose close crossed the request", () => {
    const talk = asked().server(http.response(200)).finish("server").client(http.request("GET /b")).finish("client");
    expect(rows(talk.report())).toEqual([["http", "no-response", "server", "GET /b"]]);
  });

  test.each([
    ["the server then closes", (talk) => talk.finish("server")],
    ["the server hangs for good", (talk) => talk],
    ["it resets a late response", (talk) => talk.server(http.response(200)).reset("client")],
  ])("a client that gives up is a row when %s", (_, then) => {
    const report = then(asked().wait(500).finish("client")).report();
    expect(rows(report)).toEqual([["http", "no-response", "client", "GET /a"]]);
    expect(report.errors[0].request.latencyMs).toBeGreaterThan(500);
  });

  test.each([
    ["is still open", (talk) => talk.wait(60_000)],
    ["is answered after a half-close", (talk) => talk.finish("client").server(http.response(200)).finish("server")],
    ["was half-closed as the capture ended", (talk) => talk.finish("client")],
    ["lost its answer in a gap", (talk) => talk.lose("server", http.response(200)).finish("server")],
    ["has a body that ends at the close", (talk) => talk.server("HTTP/1.1 200 OK\r\n\r\nabc").finish("server")],
    ["was left by its client", (talk) => talk.server(CHUNKED, "1\r\na\r\n").finish("client").finish("server")],
  ])("a request that %s is no row", (_, then) => {
    expect(then(asked()).report().errors).toEqual([]);
  });

  test.each([
    ["Content-Length", 'HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{"a":'],
    ["the last chunk", `${CHUNKED}1\r\na\r\n`],
    ["an event stream's end", CHUNKED.replace("OK", "OK\r\nContent-Type: text/event-stream") + "9\r\ndata: a\n\n\r\n"],
  ])("a close before %s is cut-short, with no notice beside it", (_, beginning) => {
    const report = asked().server(beginning).finish("server").report();
    expect([rows(report), report.notices]).toEqual([[["http", "cut-short", "server", "GET /a"]], []]);
    expect(report.errors[0].status).toBe(200);
  });

  test("an error that is cut short stays its status", () => {
    const report = asked().server("HTTP/1.1 500 X\r\nContent-Length: 9\r\n\r\na").finish("server").report();
    expect(rows(report)).toEqual([["http", "500", "server", "GET /a"]]);
  });

  test("a client that resets a 200 is not told that it was waiting", () => {
    const [row] = asked().server(CHUNKED).reset("client").report().errors;
    expect(row).toMatchObject({ code: "ECONNRESET", meaning: expect.stringContaining("response was arriving") });
  });
});

describe("HTTP/2", () => {
  const { frame, headers, PREFACE } = http2;
  const reset = (stream, code) => frame(3, 0, stream, bigEndian(code, 4));
  const goAway = (last, code = 0) => frame(7, 0, 0, bigEndian(last, 4), bigEndian(code, 4));
  const get = (stream, more) => headers(stream, { ":method": "GET", ":path": `/${stream}`, ...more });
  const ok = (stream, ends, more) => headers(stream, { ":status": 200, ...more }, ends);
  const GRPC = { "content-type": "application/grpc" };
  const opened = () => conversation().client(PREFACE, frame(4, 0, 0));

  test("streams past a GOAWAY's last id are safe to retry, even one that crossed it", () => {
    const report = opened()
      .client(get(1), get(3))
      .server(goAway(1))
      .client(get(5))
      .server(ok(1))
      .finish("server")
      .report();
    expect(report.errors.map(({ code, retry, request }) => [code, retry, request.name])).toEqual([
      ["no-response", "yes", "GET /3"],
      ["no-response", "yes", "GET /5"],
    ]);
  });

  test.each([
    ["a close", (talk) => talk.finish("server"), "no-response"],
    ["a close in the body", (talk) => talk.server(ok(1, false)).finish("server"), "cut-short"],
    ["a reset with no code", (talk) => talk.server(reset(1, 0)), "no-response"],
    ["a reset with no code in the body", (talk) => talk.server(ok(1, false), reset(1, 0)), "cut-short"],
    ["a GOAWAY with a code", (talk) => talk.server(goAway(0, 2)).finish("server"), "2"],
    ["the client's rejecting a whole response", (talk) => talk.server(ok(1)).client(reset(1, 1)), "1"],
  ])("%s is one row", (_, then, code) => {
    expect(then(opened().client(get(1))).report().errors).toMatchObject([{ code }]);
  });

  test("a reset after the response, and a declined push, are no rows", () => {
    const promise = frame(5, 4, 1, bigEndian(2, 4), http2.block({ ":method": "GET", ":path": "/pushed" }));
    const talk = opened().client(get(1)).server(promise, ok(1), reset(1, 0)).client(reset(2, 7), reset(1, 8));
    expect(talk.report().errors).toEqual([]);
  });

  test("REFUSED_STREAM is safe to retry only from the server", () => {
    const report = opened().client(get(1), get(3)).server(reset(1, 7)).client(reset(3, 7)).report();
    expect(report.errors.map(({ retry }) => retry)).toEqual(["yes", "maybe"]);
  });

  test.each([
    [7, ["no-response", "7"]],
    [8, ["no-response"]],
  ])("a client's reset with code %i after a hang-up gives %j", (code, codes) => {
    const { errors } = opened().client(get(1)).finish("server").client(reset(1, code)).report();
    expect(errors.map((error) => error.code)).toEqual(codes);
  });

  test("an open tunnel's reset is a row", () => {
    const connect = headers(1, { ":method": "CONNECT", ":authority": "db.test:5432" }, false);
    const report = opened().client(connect).server(ok(1, false), reset(1, 10)).report();
    expect(rows(report)).toEqual([["http2", "10", "server", "CONNECT db.test:5432"]]);
  });

  test.each([
    ["END_STREAM", [ok(1, true, GRPC)]],
    ["a reset with no code", [reset(1, 0)]],
    ["a reset in the body", [ok(1, false, GRPC), reset(1, 0)]],
    ["a redirect", [headers(1, { ":status": 302 })]],
  ])("a gRPC call that ends by %s has no status", (_, frames) => {
    const report = opened()
      .client(get(1, GRPC))
      .server(...frames)
      .report();
    expect(rows(report)).toEqual([["grpc", "no-status", "server", "/1"]]);
  });
});

describe("WebSocket", () => {
  const chat = () => conversation().upgrade().text("client", "hello");

  test.each(["finish", "reset"])("a drop by %s is 1006, once", (how) => {
    expect(rows(chat()[how]("server").finish("client").report())).toEqual([["websocket", "1006", "server", undefined]]);
  });

  test("a Close from either side is enough", () => {
    const report = chat()
      .client(websocket.frame("client", "close", ""))
      .finish("server")
      .report();
    expect(report.errors).toEqual([]);
  });

  test.each([
    ["finish", "1006"],
    ["reset", "ECONNRESET"],
  ])("a drop by %s names the call that waits", (how, code) => {
    const talk = conversation().upgrade().text("client", { jsonrpc: "2.0", id: 1, method: "save" });
    expect(talk[how]("server").report().errors).toMatchObject([{ code, request: { name: "save" } }]);
  });

  test.each([
    [200, "upgrade-refused"],
    [302, "upgrade-refused"],
    [403, "403"],
  ])("an upgrade answered with %i is %s", (status, code) => {
    const report = conversation().client(websocket.upgrade()[0]).server(http.response(status)).report();
    expect(report.errors).toMatchObject([{ code, retry: "no", status, request: { name: "GET /ws" } }]);
  });
});

describe("CORS", () => {
  const ORIGIN = { Origin: "https://app.test" };
  const ALLOW = { "Access-Control-Allow-Origin": "https://app.test" };
  const preflight = (answer, method = "PUT", names = null) =>
    conversation()
      .client(
        http.request("OPTIONS /a", {
          ...ORIGIN,
          "Access-Control-Request-Method": method,
          "Access-Control-Request-Headers": names,
        }),
      )
      .server(http.response(204, answer));

  test.each([
    [{}, "POST", null, 'Allow-Origin set to "https://app.test"'],
    [{ "Access-Control-Allow-Origin": "https://app.test/" }, "POST", null, 'It is now "https://app.test/"'],
    [{ ...ALLOW, "Access-Control-Allow-Methods": "GET, put" }, "PUT", null, 'Add "PUT"'],
    [{ ...ALLOW, "Access-Control-Allow-Headers": "X-A" }, "POST", "content-type,x-a", 'Add "content-type"'],
  ])("a preflight answered with %j says what is missing", (answer, method, names, advice) => {
    expect(preflight(answer, method, names).report().errors).toMatchObject([
      { code: "cors-refused", retry: "no", advice: expect.stringContaining(advice), request: { name: "OPTIONS /a" } },
    ]);
  });

  test("* covers all but Authorization, which is a row only once it is plain that no request follows", () => {
    const wild = Object.fromEntries(
      ["Origin", "Methods", "Headers"].map((name) => [`Access-Control-Allow-${name}`, "*"]),
    );
    const later = (talk) => talk.wait(1000).client(http.request("GET /other")).report().errors;
    expect(later(preflight(wild, "PUT", "x-a"))).toEqual([]);
    expect(preflight(wild, "PUT", "authorization").report().errors).toEqual([]);
    expect(later(preflight(wild, "PUT", "authorization"))).toMatchObject([{ code: "cors-refused" }]);
  });

  test("the real request shows that it passed", () => {
    expect(preflight({}).client(http.request("PUT /a", ORIGIN)).report().errors).toEqual([]);
  });

  test.each([
    ["cross-site", {}, 1],
    ["cross-site", ALLOW, 0],
    ["same-origin", {}, 0],
  ])("a %s fetch with no preflight, answered with %j, gives %i rows", (site, answer, count) => {
    const request = http.request("GET /a", { ...ORIGIN, "Sec-Fetch-Mode": "cors", "Sec-Fetch-Site": site });
    expect(conversation().client(request).server(http.response(200, answer)).report().errors).toHaveLength(count);
  });
});

describe("ending a capture at any packet makes no error row of its own", () => {
  const brief = ({ errors }) =>
    errors.map(({ protocol, code, from, connection }) => `${protocol} ${code} ${from} ${connection.client}`);
  // With its body cut off, a more exact protocol's error is known only by its status.
  const isPartOfAnError = (row) => /^http [45]/.test(row);

  test.each(recordings)("$name", ({ bytes, keys }) => {
    const segments = segmentsOf(bytes);
    const whole = new Set(brief(decode(pcapOf(segments), keys)));
    // Every packet of a healthy capture, and a spread of the others'.
    const step = whole.size === 0 ? 1 : Math.ceil(segments.length / 20);
    for (let length = 1; length < segments.length; length += step) {
      const added = brief(decode(pcapOf(segments.slice(0, length)), keys)).filter(
        (row) => !whole.has(row) && !isPartOfAnError(row),
      );
      expect(added, `after packet ${length}`).toEqual([]);
    }
  });
});
