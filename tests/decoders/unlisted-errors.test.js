import { describe, expect, test } from "vitest";
import { blamed, conversation, kinds } from "../support/conversation.js";
import { bigEndian, bytesOf } from "../support/wire.js";

describe("gRPC-Web", () => {
  const frame = (flags, content) => bytesOf([flags], bigEndian(content.length, 4), content);
  const frames = (status) => [frame(0, "data ".repeat(300)), frame(0x80, `grpc-status: ${status}\r\n`)];
  const call = (type, body, head = "200 OK") =>
    conversation()
      .client(`POST /shop.Stock/Get HTTP/1.1\r\nHost: x\r\nContent-Type: ${type}\r\nContent-Length: 0\r\n\r\n`)
      .server(`HTTP/1.1 ${head}\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n`, body)
      .report();
  const forms = {
    binary: (status) => call("application/grpc-web+proto", bytesOf(...frames(status))),
    text: (status) =>
      call(
        "application/grpc-web-text",
        frames(status)
          .map((bytes) => bytes.toString("base64"))
          .join(""),
      ),
    "with its status in the head": (status) => call("application/grpc-web", "", `200 OK\r\nGrpc-Status: ${status}`),
  };

  test.each(Object.keys(forms))("%s gives a notice for a failure, and none for a success", (form) => {
    expect(forms[form](14).notices).toMatchObject([{ message: expect.stringContaining("gRPC-Web"), count: 1 }]);
    expect(forms[form](0).notices).toEqual([]);
  });

  test("an HTTP error is a row, and needs no notice", () => {
    const report = call("application/grpc-web", "", "503 Busy");
    expect([blamed(report), kinds(report)]).toEqual([[["503", "POST /shop.Stock/Get"]], []]);
  });
});

describe.each(["subscribe", "start"])("GraphQL over WebSocket, begun with %s,", (type) => {
  const answeredBy = (answer) =>
    conversation()
      .upgrade()
      .text("client", { type: "connection_init" })
      .text("server", { type: "connection_ack" })
      .text("client", { type, id: "1", payload: { query: "subscription { stock }" } })
      .text("server", { id: "1", ...answer })
      .report();

  test.each([
    { type: "error", payload: [{ message: "No such field" }] },
    { type: "next", payload: { data: null, errors: [{ message: "Denied" }] } },
  ])("gives a notice for $type with errors", (answer) => {
    expect(answeredBy(answer).notices).toMatchObject([
      { message: expect.stringContaining("seem to report failures"), count: 1 },
    ]);
  });

  test("is quiet while it is healthy", () => {
    const report = answeredBy({ type: "next", payload: { data: { stock: 3 }, errors: [] } });
    expect([report.errors, report.notices, report.totals.messages]).toEqual([[], [], 6]);
  });
});
