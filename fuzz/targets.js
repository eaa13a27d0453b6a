import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { InputError, draftDefinition } from "../decoders";
import { DECODER_FAULT } from "../decoders/session/guard";
import { compileFilter, completeFilter } from "../main/filter";
import { RequestRewriter } from "../main/live/proxy/request-rewriter";
import { Redactor } from "../main/redaction";
import { Reading, loadKeys } from "../main/sources";
import { Store } from "../main/store";
import { define, examples, play } from "../tests/definitions/examples.js";
import { conversation, decode } from "../tests/support/conversation.js";
import { harOf } from "../tests/support/har.js";
import { madeUpTls } from "../tests/support/made-up-tls.js";
import { recording, recordings, segmentsOf } from "../tests/support/recordings.js";
import { pcapOf } from "../tests/support/segments.js";
import { bytesOf, dtp } from "../tests/support/wire.js";
import { spoilBytes, spoilSegments } from "./mutate.js";

const OWN_FAULT = DECODER_FAULT.message.slice(0, DECODER_FAULT.message.indexOf("{"));
const FILTERS = [
  'protocol:sbp fatality:fatal -code:1003 latency:>200 "some text"',
  '(code:5* OR code:-32601) -(request:"GET /a" retry:no) is:violation',
  'latency:10..2s message:"a \\"quoted\\" word" server:[::1]:8080 packet:<=40',
];

const corpus = recordings.map((one) => {
  const messages = [];
  const { faults } = decode(one.bytes, { ...one.keys, sink: { message: (message) => messages.push(message) } });
  return { ...one, segments: segmentsOf(one.bytes), faults, messages: messages.slice(0, 80) };
});
const withProtocol = (...protocols) =>
  corpus.filter(({ messages }) => messages.some(({ protocol }) => protocols.includes(protocol)));
const overHttp = withProtocol("http");
const IN_TEXT = ["flowlayer", "jsonrpc", "signalr", "phoenix", "socketio", "stomp", "trpc", "graphql", "websocket"];
const overWebSocket = withProtocol("sbp", "dtp", "rapace", ...IN_TEXT);

/** An exception that the per-connection guard has caught is a finding like any other. */
function checkNotices(notices) {
  for (const { message } of notices) assert(!message.startsWith(OWN_FAULT), message);
}

/** Decodes a file, and then stores and redacts what it finds. */
function exercise(file, keys) {
  const messages = [];
  const store = new Store();
  const sink = { message: (message) => messages.push(message), call: (call) => store.call(call) };
  const { faults, replies, notices } = decode(file, { ...keys, sink });
  checkNotices(notices);
  const redactor = new Redactor();
  for (const fault of faults) {
    store.fault(fault);
    assert(JSON.parse(JSON.stringify(redactor.errorRow(fault))).meaning);
  }
  for (const reply of replies) store.reply(reply);
  for (const message of messages) assert.equal(redactor.message(message).bytes.length, message.bytes.length);
}

async function refusalsAside(action) {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

/** Messages as they were after unmasking, inflating and decrypting, so that damage reaches what lies inside those. */
function spoiltMessages(source, random) {
  return source.messages.map(({ from, protocol, bytes }) => ({
    from,
    protocol,
    bytes: random.below(4) ? bytes : spoilBytes(bytes, random),
  }));
}

/** A DTP message is shown with its payload decrypted, so it must be encrypted again. */
function resealed(bytes) {
  const payload = bytes.length >= 4 ? bytes.subarray(4 + bytes.readUInt32BE(0)) : [];
  return payload.length > 0 ? dtp.frame("control", "fragment", payload) : bytes;
}

/** Each takes a seeded source of numbers, and throws if it finds something. */
export const TARGETS = {
  file(random) {
    const { bytes, keys } = random.pick(corpus);
    return refusalsAside(() => exercise(spoilBytes(bytes, random, { times: 1 + random.below(30) }), keys));
  },

  async gzip(random) {
    const bytes = spoilBytes(gzipSync(random.pick(corpus).bytes), random);
    const input = { name: "spoilt.gz", path: null, size: null, live: false, chunks: () => [bytes] };
    const reading = new Reading([input], {}, await loadKeys({}));
    await refusalsAside(() => reading.run());
    checkNotices(reading.notices());
  },

  segments(random) {
    const { segments, keys } = random.pick(corpus);
    exercise(pcapOf(spoilSegments(segments, random)), keys);
  },

  messages(random) {
    const talk = conversation().upgrade();
    for (const { from, protocol, bytes } of spoiltMessages(random.pick(overWebSocket), random)) {
      if (IN_TEXT.includes(protocol)) talk.text(from, protocol === "signalr" ? bytesOf(bytes, "\x1e") : bytes);
      else talk.binary(from, protocol === "dtp" && random.below(2) ? resealed(bytes) : bytes);
    }
    exercise(talk.capture(), { dtpKeys: [dtp.KEY] });
  },

  async definitions(random) {
    const { yaml, over, traffic } = random.pick(examples);
    const spoilt = (text) => (random.below(3) ? text : spoilBytes(Buffer.from(text), random).toString());
    const said = traffic.map(({ from, said }) => ({ from, said: spoilt(said) }));
    try {
      define(draftDefinition(said.map(({ from, said }) => ({ from, bytes: Buffer.from(said) }))));
      define(yaml);
      await refusalsAside(() => define(spoilBytes(Buffer.from(yaml), random).toString()));
      const { segments } = play({ over, traffic: said });
      exercise(pcapOf(random.below(2) ? segments : spoilSegments(segments, random)));
    } finally {
      define();
    }
  },

  tls(random) {
    const tls = madeUpTls("fuzz", { earlyData: random.pick([undefined, "accepted", "rejected"]) });
    const talk = conversation().client(tls.clientHello).server(tls.serverFlight).client(tls.clientFinished);
    for (const { from, bytes } of spoiltMessages(random.pick(overHttp), random))
      talk.send(from, tls.data(from, bytes.subarray(0, 16_000)));
    exercise(pcapOf(random.below(2) ? talk.segments : spoilSegments(talk.segments, random)), { keyLog: tls.keyLog });
  },

  har(random) {
    const har = Buffer.from(JSON.stringify(harOf(random.pick(corpus).messages)), random.below(8) ? "utf8" : "utf16le");
    return refusalsAside(() => exercise(spoilBytes(har, random, { times: 1 + random.below(20) })));
  },

  keyLog(random) {
    const { bytes, keys } = recording("everyday/tls-keylog");
    exercise(bytes, { keyLog: spoilBytes(keys.keyLog, random, { times: 20 }).toString() });
  },

  async filter(random) {
    for (let left = 50; left > 0; left--) {
      const text = spoilBytes(random.pick(FILTERS), random).toString();
      completeFilter(text, random.below(text.length + 1), () => []);
      await refusalsAside(() => random.pick(corpus).faults.filter(compileFilter(text).matches));
    }
  },

  proxyRequests(random) {
    const requests = spoiltMessages(random.pick(overHttp), random).filter(({ from }) => from === "client");
    const bytes = bytesOf(...requests.map((request) => request.bytes));
    const rewriter = new RequestRewriter({
      host: "target.test",
      basePath: random.pick(["", "/base"]),
      query: random.pick(["", "a=b"]),
    });
    const size = 1 + random.below(2000);
    for (let at = 0; at < bytes.length; at += size) rewriter.push(bytes.subarray(at, at + size));
  },
};
