import { describe, expect, test } from "vitest";
import { Headers } from "../../decoders/carriers/http/headers";
import { CUTS, blamed, conversation, kinds } from "../support/conversation.js";
import { bigEndian, bytesOf, http, http2, websocket } from "../support/wire.js";

const { frame, headers, block, PREFACE } = http2;
const get = (stream, path, more) => headers(stream, { ":method": "GET", ":path": path, ...more });
const reset = (stream, code) => frame(3, 0, stream, bigEndian(code, 4));
/** The newest entry of the dynamic table. */
const REPEAT = [0x80 | 62];

describe.each(CUTS)("%s", (cut) => {
  const opened = () =>
    conversation({ cut })
      .server(frame(4, 0, 0))
      .client(PREFACE, frame(4, 0, 0));

  test("reads RDCP through padding, priority and CONTINUATION", () => {
    const head = block({ ":method": "POST", ":path": "/rdcp/v1/control?x" });
    const body = { error: { code: "RDCP_FORBIDDEN", message: "No" } };
    const report = opened()
      .client(frame(1, 0x29, 1, [3], Buffer.alloc(5), head.subarray(0, 7), [0, 0, 0]), frame(9, 4, 1, head.subarray(7)))
      .server(
        headers(1, { ":status": 100 }, false),
        headers(1, { ":status": 403 }, false),
        frame(0, 9, 1, [2], body, [0, 0]),
      )
      .report();
    expect(report.errors).toMatchObject([
      { protocol: "rdcp", message: "No", request: { id: "1", name: "POST /rdcp/v1/control" } },
    ]);
    expect(report.notices).toEqual([]);
  });

  test("after an upgrade, stream 1 answers the request that asked for it", () => {
    const upgrade = { Upgrade: "h2c", Connection: "Upgrade" };
    const talk = conversation({ cut }).client(http.request("GET /first", upgrade));
    const report = talk
      .server(http.response(101, upgrade), frame(4, 0, 0), headers(1, { ":status": 404 }))
      .client(PREFACE)
      .report();
    expect(report.errors).toMatchObject([{ code: "404", request: { id: "1", name: "GET /first" } }]);
  });

  test("a gap inside DATA leaves the header table whole", () => {
    const data = frame(0, 1, 1, "x".repeat(90));
    const talk = opened()
      .client(get(1, "/a"), get(3, "/b"))
      .server(headers(1, { ":status": 429 }, false), data.subarray(0, 20));
    const report = talk
      .lose("server", data.subarray(20))
      .server(frame(1, 5, 3, REPEAT))
      .step("client", 16)
      .report();
    expect([blamed(report), kinds(report)]).toEqual([
      [
        ["429", "GET /a"],
        ["429", "GET /b"],
      ],
      ["stream-gap"],
    ]);
  });

  test("after lost headers, an old table entry is never taken for a new one", () => {
    const talk = opened()
      .client(get(1, "/a"), get(3, "/b"), get(5, "/c"), get(7, "/d"))
      .server(headers(1, { ":status": 429 }));
    talk
      .lose("server", headers(3, { ":status": 201 }))
      .server(frame(1, 5, 5, REPEAT), headers(7, { ":status": 500 }))
      .step("client", 16);
    const report = talk.report();
    expect([blamed(report), kinds(report)]).toEqual([
      [
        ["429", "GET /a"],
        ["500", "GET /d"],
      ],
      ["stream-gap", "undecodable"],
    ]);
  });

  test("joined late, what needs no table is still read", () => {
    const talk = conversation({ cut, handshake: false })
      .client(frame(1, 5, 9, [0x82, 0x84, 0xc5]))
      .server(frame(1, 5, 9, [0x8d]));
    const report = talk.report();
    expect([blamed(report), kinds(report)]).toEqual([[["404", "GET /"]], ["undecodable"]]);
  });

  test("a reset is one row, and none once the stream has failed, ended or been reset", () => {
    const report = opened()
      .client(get(1, "/refused"), get(3, "/failed"), get(5, "/done"), get(7, "/open"))
      .server(reset(1, 7), reset(1, 5), headers(1, { ":status": 500 }))
      .server(headers(3, { ":status": 502 }, false), reset(3, 2), headers(5, { ":status": 200 }))
      .client(reset(5, 8))
      .reset("server")
      .report();
    expect(blamed(report)).toEqual([
      ["7", "GET /refused"],
      ["502", "GET /failed"],
      ["ECONNRESET", "GET /open"],
    ]);
  });
});

test("a gRPC message is shown as its protobuf fields", () => {
  const messages = [];
  const message = bytesOf([0x0a, 3], "sku", [0x12, 2, 0x08, 42]);
  const head = headers(1, { ":method": "POST", ":path": "/Stock/Get", "content-type": "application/grpc" }, false);
  const talk = conversation().client(PREFACE, head, frame(0, 1, 1, [0], bigEndian(message.length, 4), message));
  talk.report({ sink: { message: (one) => messages.push(one) } });
  const [fields] = messages[0].fields().at(-1).children;
  expect(fields.children).toMatchObject([
    { value: "sku" },
    { name: "field 2", children: [{ name: "field 1", value: "42" }] },
  ]);
});

test("a CONNECT stream is read as what it carries, be it a tunnel or a WebSocket", () => {
  const accepted = (stream) => headers(stream, { ":status": 200 }, false);
  const talk = conversation()
    .client(PREFACE, headers(1, { ":method": "CONNECT", ":authority": "inner.test:80" }, false))
    .client(headers(3, { ":method": "CONNECT", ":protocol": "websocket", ":path": "/ws" }, false))
    .server(accepted(1), accepted(3))
    .client(frame(0, 0, 1, http.request("GET /inside")))
    .server(frame(0, 0, 1, http.response(500)), frame(0, 0, 3, websocket.close("server", 1011)));
  expect(blamed(talk.report())).toEqual([
    ["500", "GET /inside"],
    ["1011", null],
  ]);
});

test("an HTTP error on a gRPC call is named as HTTP names it", () => {
  const call = headers(1, { ":method": "POST", ":path": "/Stock/Get", "content-type": "application/grpc" });
  const report = conversation()
    .client(PREFACE, call)
    .server(headers(1, { ":status": 503 }))
    .report();
  expect(blamed(report)).toEqual([["503", "POST /Stock/Get"]]);
});

test.each(["\r", "\n", "\r\n"])("a line break (%j) in a listed header starts no header of its own", (lineBreak) => {
  const headers = Headers.of("HTTP/2 200", [["note", `a${lineBreak}retry-after: 1`]]);
  expect([headers.get("retry-after"), headers.get("note")]).toEqual([
    null,
    `a${" ".repeat(lineBreak.length)}retry-after: 1`,
  ]);
});

test("a spare connection that carries only the server's empty SETTINGS gives no notice", () => {
  expect(
    conversation()
      .server(frame(4, 0, 0, []))
      .finish("client")
      .report().notices,
  ).toEqual([]);
});
