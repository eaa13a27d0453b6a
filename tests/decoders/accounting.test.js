import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { CUTS, conversation } from "../support/conversation.js";
import { http } from "../support/wire.js";

const said = ({ notices }) => notices.map(({ message }) => message).join("\n");

describe.each(CUTS)("a 200 that gives no row (%s)", (cut) => {
  const answered = (type, body, more) =>
    conversation({ cut })
      .client(http.request("GET /a"))
      .server(http.response(200, { "Content-Type": type, ...more }, body))
      .report();

  test.each([
    ["application/json", { items: [{ status: "failed", error: "disk full" }], error: null, errors: [] }],
    ["application/json", JSON.stringify([{ id: 1, name: "job", state: "done", error: { code: 1 } }])],
    ["application/vnd.api+json", { ok: true, active: false, errcode: 0 }],
    ["text/html", "<h1>Error handling</h1>"],
    ["application/javascript", 'throw {"error":"x"}'],
    ["image/png", [0x89, 0, 1]],
    ["application/xml", "<List><Item/></List>"],
    ["text/event-stream", ': ping\n\nevent: delta\ndata: {"text":"error: none","error":null}\n\n'],
    ["application/x-ndjson", '{"a":1}\n{"a":2}\n'],
  ])("is quiet for a healthy %s", (type, body) => {
    expect(answered(type, body)).toMatchObject({ errors: [], notices: [] });
  });

  test.each([
    ["application/json", { ok: false }],
    ["application/json", { error: "channel_not_found" }],
    ["application/json", { status: "FAIL", reason: "no" }],
    ["application/json", { errcode: 40001 }],
    ["text/plain", ')]}\'\n{"error":"denied"}'],
    ["text/xml", "<s:Envelope><s:Body><s:Fault></s:Fault></s:Body></s:Envelope>"],
    ["text/event-stream", "event: job.failed\ndata: 1\n\n"],
    ["application/x-ndjson", '{"a":1}\n{"success":false}'],
    ["multipart/mixed; boundary=b", "--b\r\nContent-Type: application/http\r\n\r\nHTTP/1.1 404 X\r\n\r\n--b--\r\n"],
  ])("gives a notice for a failure in %s: %j", (type, body) => {
    expect(said(answered(type, body))).toContain("seem to report a failure");
  });

  test("looks inside a compressed stream", () => {
    const body = gzipSync('data: {"ok":\ndata: false}\n\n');
    expect(said(answered("text/event-stream", body, { "Content-Encoding": "gzip" }))).toContain("a failure");
  });

  test.each(["application/x-protobuf", "application/msgpack", "nobody/foresaw"])("names the unread type %s", (type) => {
    expect(said(answered(type, [1, 2, 3]))).toContain(`Responses in ${type} from api.test`);
  });
});

describe("a WebSocket in an unknown protocol", () => {
  const talk = () => conversation().upgrade();

  test("is counted as only searched while its text shows no failure", () => {
    const report = talk().text("client", "hello").text("server", { t: "tick", error: null, default: 1 }).report();
    expect([report.notices, report.totals.searched]).toEqual([[], 2]);
  });

  test.each(["NACK 7", '{"t":"order_rejected"}', '[4,{"status":503}]', "<failure/>"])(
    "gives a notice for %s",
    (text) => {
      expect(said(talk().text("server", text).report())).toContain("seem to report failures");
    },
  );

  test("gives a notice for binary messages", () => {
    expect(said(talk().binary("server", [0xc1, 0, 0xff]).report())).toContain("binary protocol");
  });
});

test("requests that still wait at the end are counted", () => {
  const talk = conversation().client(http.request("GET /a"), http.request("GET /b")).server(http.response(200));
  expect(talk.report().totals.waiting).toBe(1);
});
