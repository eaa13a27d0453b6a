import { expect, test } from "vitest";
import { Decoder } from "../../decoders";
import { blamed, conversation, decode, kinds } from "../support/conversation.js";
import { seeded } from "../support/random.js";
import { RST, SYN, ACK, pcapOf } from "../support/segments.js";
import { http } from "../support/wire.js";

const exchange = (talk, path, status = 404) => talk.client(http.request(`GET ${path}`)).server(http.response(status));
const SAME_PORT = { client: { address: "192.0.2.1", port: 50000 } };

test.each([
  ["closed", (talk) => talk.finish("client").finish("server"), 9e8],
  ["closed, with the same numbers", (talk) => talk.finish("client").finish("server"), 1000],
  ["reset", (talk) => talk.reset("client"), 5000],
  ["never closed", (talk) => talk, 9e8],
])("ports are used again after a connection that was %s", (_, end, seq) => {
  const first = end(exchange(conversation(), "/a"));
  const report = exchange(first.beside({ ...SAME_PORT, seq }), "/b").report();
  expect(report.errors).toMatchObject([
    { connection: { id: 0 } },
    { connection: { id: 1 }, request: { name: "GET /b" } },
  ]);
  expect(report.notices).toEqual([]);
});

test("ports are used again and the new handshake is missing", () => {
  const report = exchange(
    exchange(conversation(), "/a").beside({ ...SAME_PORT, seq: 9e8, handshake: false }),
    "/b",
  ).report();
  expect(report.errors.map(({ connection }) => connection.id)).toEqual([0, 1]);
});

test("joined late, the protocol says who the client is, whatever the ports", () => {
  const talk = conversation({ handshake: false, client: { address: "192.0.2.1", port: 80 } });
  expect(exchange(talk, "/a").report().errors).toMatchObject([
    { from: "server", connection: { client: "192.0.2.1:80" } },
  ]);
});

test("a reply captured before its request is paired with it, and is no gap", () => {
  const { segments } = exchange(conversation(), "/a");
  const report = decode(pcapOf([...segments.slice(0, 3), segments[4], segments[3]]));
  expect([blamed(report), report.notices]).toEqual([[["404", "GET /a"]], []]);
});

test("a message is completed by the packet that fills its hole", () => {
  const { segments } = conversation()
    .client(http.request("GET /a"))
    .server("HTTP/1.1 404 No\r\n")
    .server("Content-Length: 0\r\n\r\n");
  expect(decode(pcapOf([...segments.slice(0, 4), segments[5], segments[4]])).errors).toMatchObject([{ packet: 6 }]);
});

test("bytes that were acknowledged but never captured are a gap, even at the very end", () => {
  const talk = conversation().client(http.request("GET /a")).lose("server", http.response(500)).step("client", ACK);
  expect(kinds(talk.report())).toEqual(["stream-gap"]);
});

test("one direction alone gives its errors, and says that the other is missing", () => {
  const { segments } = exchange(exchange(conversation(), "/a"), "/b", 500);
  const report = decode(pcapOf(segments.filter(({ source }) => source.port === 8080)));
  expect(blamed(report)).toEqual([
    ["404", null],
    ["500", null],
  ]);
  expect(report.notices).toMatchObject([{ kind: "stream-gap", message: expect.stringContaining("one direction") }]);
});

test("a stray segment far ahead does not swallow those that follow", () => {
  const { segments } = exchange(exchange(conversation(), "/a"), "/b");
  const stray = { ...segments[4], seq: segments[4].seq + 1e6, payload: Buffer.from("stray") };
  expect(decode(pcapOf(segments.toSpliced(5, 0, stray))).errors).toHaveLength(2);
});

test("a connection that is refused three times over is one error", () => {
  const talk = conversation({ handshake: false })
    .step("client", SYN)
    .step("server", RST | ACK);
  const { errors } = decode(pcapOf([...talk.segments, ...talk.segments, ...talk.segments]));
  expect(errors).toMatchObject([
    { protocol: "tcp", code: "ECONNREFUSED", from: "server", closed: true, request: null },
  ]);
});

test("a reset is an error only while a request waits", () => {
  expect(exchange(conversation(), "/a", 200).reset("server").report().errors).toEqual([]);
  const waiting = exchange(conversation(), "/a", 200).client(http.request("GET /b")).reset("server").reset("client");
  expect(blamed(waiting.report())).toEqual([["ECONNRESET", "GET /b"]]);
});

test("`closed` tells what happened after each error", () => {
  const closedOf = (talk) => talk.report().errors.map(({ closed }) => closed);
  const twice = () => exchange(exchange(conversation(), "/a"), "/b");
  expect(closedOf(twice())).toEqual([false, false]);
  expect(closedOf(twice().finish("server"))).toEqual([false, true]);
  expect(closedOf(twice().finish("server").client(http.request("GET /c")))).toEqual([false, false]);
});

test("an unknown protocol is never taken for silence, nor for one that we know", () => {
  const { bytes } = seeded(7);
  const talk = conversation();
  for (let turn = 0; turn < 100; turn++) talk.client(bytes(300)).server(bytes(20_000));
  const report = talk.report();
  expect([report.errors, report.connections[0].protocols, kinds(report)]).toEqual([[], [], ["undecodable"]]);
});

test("a decoder's exception spoils one message, and is told of", () => {
  let thrown = false;
  const call = () => {
    if (thrown) return;
    thrown = true;
    throw new Error("on purpose");
  };
  const first = exchange(exchange(conversation(), "/a", 200), "/b");
  const report = exchange(first.beside(), "/c").report({ sink: { call } });
  expect(blamed(report)).toEqual([
    ["404", "GET /b"],
    ["404", "GET /c"],
  ]);
  expect(report.notices).toMatchObject([{ kind: "undecodable", message: expect.stringContaining("on purpose") }]);
});

test.each([
  ["was joined late", () => exchange(conversation({ handshake: false }), "/a")],
  ["has a gap", () => exchange(conversation().client(http.request("GET /x")).lose("server", http.response(200)), "/a")],
  [
    "is reset mid-reply",
    () =>
      conversation()
        .client(http.request("GET /a"))
        .server(http.response(404, { "Content-Length": 9 }))
        .reset("server"),
  ],
])("live, an error shows within three ticks on a quiet connection that %s", (_, script) => {
  const faults = [];
  const decoder = new Decoder({ fault: (fault) => faults.push(fault) });
  decoder.file("live").push(script().capture());
  for (let tick = 0; tick < 3; tick++) decoder.tick();
  expect(faults).toMatchObject([{ code: "404", requestName: "GET /a" }]);
});

test("a lone segment with every flag set is no refusal", () => {
  expect(conversation({ handshake: false }).step("server", 0xff).report().errors).toEqual([]);
});

test("data on a reset, or after a FIN, is told of", () => {
  const done = () => exchange(conversation(), "/a", 200);
  expect(
    kinds(
      done()
        .step("server", RST | ACK, http.response(503))
        .report(),
    ),
  ).toEqual(["undecodable"]);
  expect(kinds(done().finish("server").server(http.response(503)).report())).toEqual(["undecodable"]);
});

test("in whatever order a connection's packets were captured, its error is listed or a notice is given", () => {
  const { segments } = conversation()
    .client(http.request("GET /a"))
    .server("HTTP/1.1 404 No\r\n")
    .server("Content-Length: 0\r\n\r\n")
    .finish("client")
    .finish("server")
    .step("client", ACK);
  const inOrder = (order) => decode(pcapOf(order.map((at, place) => ({ ...segments[at], micros: place * 1000 }))));
  const finsFirst = inOrder([8, 7, 1, 5, 3, 6, 4, 0, 2]);
  expect([blamed(finsFirst), finsFirst.notices, finsFirst.totals.connections]).toEqual([[["404", "GET /a"]], [], 1]);

  const { below } = seeded(1);
  for (let run = 0; run < 300; run++) {
    const left = [...segments.keys()];
    const order = segments.map(() => left.splice(below(left.length), 1)[0]);
    const { errors, notices } = inOrder(order);
    expect(
      errors.map(({ code }) => code),
      order.join(),
    ).toEqual(notices.length > 0 && errors.length === 0 ? [] : ["404"]);
  }
});
