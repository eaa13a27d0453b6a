import { describe, expect, test } from "vitest";
import { CUTS, blamed, conversation, kinds, rules } from "../support/conversation.js";
import { bytesOf, dtp, rapace, sbp, websocket } from "../support/wire.js";

const { close, frame } = websocket;
const command = (id) => ({ type: "command", id, name: "start_service" });
const busy = (id) => ({
  type: "ack",
  id,
  payload: { accepted: false, error: { code: "service_busy", message: `busy ${id}` } },
});

describe.each(CUTS)("%s", (cut) => {
  const opened = () => conversation({ cut }).upgrade();
  const joinedLate = () => conversation({ cut, handshake: false });

  test("an echoed Close is one error, and a different one is another", () => {
    const codes = (answer) => blamed(opened().server(close("server", 1008)).client(close("client", answer)).report());
    expect(codes(1008)).toEqual([["1008", null]]);
    expect(codes(4000)).toEqual([
      ["1008", null],
      ["4000", null],
    ]);
  });

  test("fragments are joined around a ping", () => {
    const text = bytesOf(busy("1"));
    const parts = [
      frame("server", "text", text.subarray(0, 9), { final: false }),
      frame("server", "ping", "?"),
      frame("server", "continuation", text.subarray(9)),
    ];
    expect(
      blamed(
        opened()
          .text("client", command("1"))
          .server(...parts)
          .report(),
      ),
    ).toEqual([["service_busy", "start_service"]]);
  });

  test.each([
    ["SBP", sbp.request(2, "a.b"), sbp.reply(2, { t: "E", code: 1101, message: "No" }), ["1101", "a.b"]],
    ["DTP", dtp.frame("data", "f", "x"), dtp.notification(3001, { relatedFrameId: "f" }), ["3001", "data"]],
    ["bare Rapace", rapace.request(1), rapace.failure(1, 5, "No"), ["5", "0x00000007"]],
    [
      "prefixed Rapace",
      rapace.withU32(rapace.request(1)),
      rapace.withU32(rapace.failure(1, 5, "No")),
      ["5", "0x00000007"],
    ],
  ])("%s is found with no handshake, after the tail of a frame", (_, request, reply, row) => {
    const talk = joinedLate()
      .server(frame("server", "binary", reply).subarray(-20))
      .binary("client", request)
      .binary("server", reply);
    const report = talk.report({ dtpKeys: [dtp.KEY] });
    expect([blamed(report), rules(report), kinds(report)]).toEqual([[row], [], ["stream-gap"]]);
    expect(report.connections[0].protocols[0]).toBe("websocket");
  });

  test("compressed messages that stand alone are read with no handshake", () => {
    const packed = (from, message) => frame(from, "text", websocket.deflater()(message), { compressed: true });
    const report = joinedLate()
      .client(packed("client", command("1")))
      .server(packed("server", busy("1")))
      .report();
    expect(blamed(report)).toEqual([["service_busy", "start_service"]]);
  });

  test("a compressed message that builds on a lost one gives a notice, and never wrong text", () => {
    const deflate = websocket.deflater();
    const packed = (id) => frame("server", "text", deflate(busy(id)), { compressed: true });
    const report = opened()
      .server(packed("first"))
      .lose("server", packed("second"))
      .server(packed("second"))
      .step("client", 16)
      .report();
    expect(report.errors.map(({ message }) => message)).toEqual(["busy first"]);
    expect(kinds(report)).toEqual(["stream-gap", "undecodable"]);
  });

  test("reading goes on after a gap, and rules that need every message are dropped", () => {
    const talk = opened().binary("client", sbp.handshake()).binary("server", sbp.handshake());
    talk.lose("client", frame("client", "binary", sbp.request(2, "lost"))).binary("server", sbp.reply(2));
    const report = talk
      .binary("client", sbp.request(3, "seen"))
      .binary("server", sbp.reply(3, { t: "E", code: 1103, message: "Slow" }))
      .report();
    expect([blamed(report), rules(report), kinds(report)]).toEqual([[["1103", "seen"]], [], ["stream-gap"]]);
  });
});

test("errors before the proof keep their own packets", () => {
  const talk = conversation({ handshake: false }).text("server", { type: "error", payload: { code: "invalid_json" } });
  for (let count = 0; count < 100; count++)
    talk.text("server", { type: "ack", id: "old", payload: { accepted: true } });
  expect(talk.text("client", command("1")).report().errors).toMatchObject([{ code: "invalid_json", packet: 1 }]);
});

test("a proof that comes too late for the first messages says so", () => {
  const talk = conversation().upgrade();
  for (let count = 0; count < 2000; count++) talk.text("server", { type: "event", name: "tick" });
  const report = talk.text("server", busy("1")).report();
  expect([report.errors.length, rules(report), kinds(report)]).toEqual([1, [], ["limit"]]);
});

test("a core protocol takes over from JSON-RPC", () => {
  const talk = conversation().upgrade().text("client", { jsonrpc: "2.0", id: 1, method: "wrong.door" });
  expect(talk.binary("server", sbp.error(9, 1000, "Expected a handshake")).report().errors).toMatchObject([
    { protocol: "sbp" },
  ]);
});

test("a Close that repeats an SBP error is no second row", () => {
  const talk = conversation()
    .upgrade()
    .binary("client", sbp.handshake())
    .binary("server", sbp.error(1, 1001, "Too new"));
  const { errors } = talk.server(close("server", 1003)).report();
  expect(errors).toMatchObject([{ protocol: "sbp", closed: true, request: { name: "handshake" } }]);
});

test("a reset names the oldest JSON-RPC call that waits, unless a Close came first", () => {
  const call = (id, method) => ({ jsonrpc: "2.0", id, method });
  const talk = () =>
    conversation()
      .upgrade()
      .text("client", JSON.stringify([call(1, "done"), call("1", "waits"), call(2, "too")]))
      .text("server", { jsonrpc: "2.0", id: 1, result: 0 });
  expect(blamed(talk().reset("server").report())).toEqual([["ECONNRESET", "waits"]]);
  expect(talk().client(close("client", 1000)).reset("server").report().errors).toEqual([]);
});
