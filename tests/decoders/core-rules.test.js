// Each rule beside the nearest thing that an honest peer may do.
import { describe, expect, test } from "vitest";
import { conversation, rules } from "../support/conversation.js";
import { dtp, sbp, websocket } from "../support/wire.js";

const close = (talk, from, code) => talk.send(from, websocket.close(from, code));
const broken = (talk) => rules(talk.report({ dtpKeys: [dtp.KEY] }));

describe("SBP", () => {
  const greeted = (version = "1") =>
    conversation()
      .upgrade()
      .binary("client", sbp.frame(0, 1, [0], { protocol: "sideband", version, peerId: "peer" }))
      .binary("server", sbp.handshake());
  const failed = (code) => greeted().binary("server", sbp.error(9, code, "No"));
  const ping = sbp.frame(0, 5, [1]);
  const refusal = (id) => sbp.reply(id, { t: "E", code: 2000, message: "Slow", data: { retryAfterMs: 1000 } });

  test("a ping long after a fatal error", () => {
    const late = () => failed(1000).wait(2500);
    expect(broken(late().binary("client", ping).binary("client", ping))).toEqual(["sbp.not-closed-after-fatal client"]);
    expect(broken(failed(1000).binary("client", ping))).toEqual([]);
    expect(broken(close(late(), "server", 1002).binary("client", ping))).toEqual([]);
  });

  test("a close between versions that differ", () => {
    expect(broken(close(greeted("2"), "server", 1000))).toEqual(["sbp.version-mismatch-unreported server"]);
    expect(broken(close(greeted("2").binary("client", sbp.request(2, "m")), "client", 1000))).toEqual([]);
    expect(broken(close(greeted("2").binary("server", sbp.error(9, 1001, "No")), "client", 1000))).toEqual([]);
    expect(broken(greeted("2").finish("server"))).toEqual([]);
  });

  test("a close code that does not go with the error", () => {
    expect(broken(close(failed(1000), "server", 1003))).toEqual(["sbp.close-code-mismatch server"]);
    expect(broken(close(close(failed(1000), "client", 1003), "server", 1003))).toEqual([]);
  });

  test("an Error frame that the capture missed is not missing", () => {
    const talk = greeted()
      .binary("client", [9])
      .lose("server", websocket.frame("server", "binary", sbp.error(9, 1002, "No")));
    expect(broken(close(talk, "server", 1002))).toEqual(["sbp.malformed-frame client"]);
  });

  test("a call before the wait is over", () => {
    const asked = () => greeted().binary("client", sbp.request(2, "m"));
    const again = (talk, waitMs, method = "m") =>
      broken(talk.binary("server", refusal(2)).wait(waitMs).binary("client", sbp.request(4, method)));
    expect(again(asked(), 10)).toEqual(["sbp.retried-too-early client"]);
    expect(again(asked(), 960)).toEqual([]);
    expect(again(asked(), 10, "other")).toEqual([]);
    expect(again(asked().binary("client", sbp.request(3, "m")), 10)).toEqual([]);
  });
});

describe("DTP", () => {
  const data = (talk, id, members) => talk.binary("client", dtp.frame("data", id, "x", members));
  const begun = () => data(conversation().upgrade(), "first");
  const notify = (talk, from, code, members) => talk.binary(from, dtp.notification(code, members));
  const ack = (talk, options) => talk.binary("server", dtp.frame("control", "ack", { controlType: "ack" }, options));
  const unreadable = { key: "11".repeat(32) };

  test("a fragment while the buffer is full", () => {
    const full = () => notify(begun(), "client", 6001);
    expect(broken(data(data(full(), "a"), "b"))).toEqual(["dtp.sent-while-full client"]);
    expect(broken(data(full(), "first"))).toEqual([]);
    expect(broken(data(ack(full(), unreadable), "a"))).toEqual([]);
    expect(broken(data(notify(ack(begun()), "client", 6001), "a"))).toEqual([]);
  });

  test("a fragment that has timed out", () => {
    const timedOut = () => notify(begun(), "client", 6002, { relatedFrameId: "first" });
    expect(broken(data(data(timedOut(), "first"), "first"))).toEqual(["dtp.retransmitted-after-timeout client"]);
    expect(broken(data(ack(timedOut()), "first"))).toEqual([]);
  });

  test("frames that were in flight together need no new key", () => {
    const ids = [..."abcdefgh"];
    const talk = begun();
    for (const id of ids) data(talk, id);
    for (const id of ids) notify(talk, "server", 2001, { relatedFrameId: id });
    expect(broken(talk)).toEqual([]);
    expect(broken(notify(data(talk, "i"), "server", 2001, { relatedFrameId: "i" }))).toEqual(["dtp.no-rekey server"]);
  });

  test("a malformed frame is dropped silently only once its receiver has closed", () => {
    const answered = (options) => ack(data(begun().binary("client", [1, 2, 3]).wait(20), "later"), options);
    const malformed = "dtp.malformed-frame client";
    expect(broken(close(answered(), "server", 1000))).toEqual([malformed, "dtp.silent-drop server"]);
    expect(broken(close(answered(), "client", 1000))).toEqual([malformed]);
    expect(broken(close(answered(unreadable), "server", 1000))).toEqual([malformed]);
  });

  test("a close after 1001", () => {
    const complained = () => notify(begun(), "server", 1001);
    expect(broken(complained().finish("server"))).toEqual(["dtp.closed-after-bad-frame server"]);
    expect(broken(complained().wait(1500).finish("server"))).toEqual([]);
    expect(broken(close(close(complained(), "client", 1000), "server", 1000))).toEqual([]);
  });

  test.each([{ max: 1 }, { supportedMaxVersion: { major: 1, minor: 0 } }, { use: "1.0" }])(
    "%j names a version",
    (details) => {
      expect(broken(notify(begun(), "server", 7001, { details }))).toEqual([]);
    },
  );
});
