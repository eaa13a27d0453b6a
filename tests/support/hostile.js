// Traffic that is meant to exhaust a decoder. Each case is followed by one plain error, which must still be found.
import { brotliCompressSync, constants, deflateRawSync, gzipSync } from "node:zlib";
import { LIMITS } from "../../decoders/limits";
import { seeded } from "./random.js";
import { ACK, SYN } from "./segments.js";
import { bigEndian, bytesOf, dtp, http, http2, littleEndian, rapace, sbp, websocket } from "./wire.js";

const MIB = 1 << 20;
const BIG = { size: 60_000 };

const get = (script) => script.client(http.request("GET /"));
const zeros = (megabytes) => Buffer.alloc(megabytes * MIB);
const times = (count, action) => {
  for (let index = 0; index < count; index++) action(index);
};

/**
 * Each takes `open(options)`, which begins a connection, and a `scale`: 1 is just past the limit, and 10 is the size
 * that the benchmark tries. `notice` is a part of the `limit` notice to expect, where there should be one.
 */
export const HOSTILE = {
  "a gzip bomb": {
    notice: "inflate to more than",
    play(open, scale) {
      const member = gzipSync(zeros(40));
      get(open()).server(
        http.response(200, { "Content-Encoding": "gzip" }, bytesOf(gzipSync("["), ...Array(scale * 10).fill(member))),
      );
    },
  },
  "a brotli bomb": {
    notice: "inflate to more than",
    play(open, scale) {
      const bomb = brotliCompressSync(zeros(40 * scale), { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } });
      get(open()).server(http.response(200, { "Content-Encoding": "br" }, bomb));
    },
  },
  "a WebSocket compression bomb": {
    notice: "inflate to more than",
    play(open, scale) {
      const block = deflateRawSync(zeros(40), { finishFlush: constants.Z_FULL_FLUSH });
      open()
        .upgrade()
        .server(websocket.frame("server", "text", bytesOf(...Array(scale * 10).fill(block)), { compressed: true }));
    },
  },
  "an HPACK bomb": {
    notice: "HTTP headers",
    play(open, scale) {
      const script = open().client(http2.PREFACE, http2.headers(1, { ":method": "GET", big: "x".repeat(120) }));
      times(scale * 20, (index) => script.client(http2.frame(1, 5, 3 + 2 * index, Buffer.alloc(16_000, 0x80 | 62))));
    },
  },
  "length fields of 4 GB": {
    notice: "are larger than",
    play(open, scale) {
      const filler = seeded(1).bytes(scale * MIB);
      open(BIG).client(
        dtp.prefixed(dtp.frame("data", "f", "x", { algorithm: "none" })),
        bigEndian(0xffffffff, 4),
        filler,
      );
      open(BIG).client(rapace.withU32(rapace.request(1)), littleEndian(0xffffffff, 4), filler);
      open(BIG)
        .upgrade()
        .server([0x82, 127], bigEndian(2 ** 32, 8), filler);
      get(open(BIG)).server(http.response(200, { "Content-Length": 2 ** 32 }), filler);
    },
  },
  "a message that never ends": {
    notice: "are larger than",
    play(open, scale) {
      const script = open(BIG)
        .upgrade()
        .server(websocket.frame("server", "binary", [], { final: false }));
      const fragment = websocket.frame("server", "continuation", zeros(1), { final: false });
      times(33 + scale * 10, () => script.server(fragment));
    },
  },
  "headers that never end": {
    notice: "HTTP headers",
    play: (open, scale) => open(BIG).client("GET / HTTP/1.1\r\n", "Name: value\r\n".repeat(100_000 * scale)),
  },
  "deeply nested JSON": {
    notice: "nested more than",
    play(open, scale) {
      const nest = "[".repeat(scale * MIB) + "]".repeat(scale * MIB);
      get(open(BIG)).server(http.response(200, {}, `{"error":{"code":"RDCP_TIMEOUT","details":${nest}}}`));
    },
  },
  "half-open connections": {
    notice: "open at once",
    play: (open, scale) =>
      times(LIMITS.openConnections * scale + 1, () => open({ handshake: false }).step("client", SYN)),
  },
  "a gap that never fills": {
    notice: "waited behind a missing one",
    play(open, scale) {
      const script = get(open(BIG))
        .server(http.response(200, { "Content-Length": 1e12 }))
        .step("client", ACK)
        .lose("server", "x");
      times(33 + scale * 10, () => script.server(zeros(1)));
    },
  },
  "requests that are never answered": {
    notice: "awaited a reply",
    play(open, scale) {
      const [socket, plain] = [open().upgrade(), open()];
      times(30_000 * scale, (index) => [socket.binary("client", sbp.request(index + 1, "m")), get(plain)]);
    },
  },
  "tunnels in tunnels": {
    notice: "inside one another",
    play(open, scale) {
      const script = open();
      times(2000 * scale, () => script.client(http.request("CONNECT a:1")).server("HTTP/1.1 200 OK\r\n\r\n"));
    },
  },
  "many large unfinished messages": {
    notice: "in all",
    play(open, scale) {
      times(12 + 2 * scale, () =>
        open(BIG)
          .upgrade()
          .server([0x82, 127], bigEndian(30 * MIB, 8), zeros(16)),
      );
    },
  },
  "messages sent one byte at a time": {
    play(open, scale) {
      const text = "x".repeat(20_000 * scale);
      open({ size: 1 }).client(http.request("POST /", { Long: text }, { text }));
      open({ size: 1 }).upgrade().text("server", { text });
      open({ size: 1, handshake: false }).server(seeded(1).bytes(text.length));
    },
  },
  "bytes that keep looking like the start of a message": {
    play(open, scale) {
      for (const pattern of [
        [0x82, 0x7e],
        [0x81, 0],
        [0x01, 0x00, 0x00, 0x00],
        [0],
        "HTTP/1.",
        " HTTP/1.1\r\n",
        [0x16, 3, 3, 0x40],
        [0, 0x80, 0, 0, 0, 1, 0, 0, 0x7b],
      ]) {
        open({ handshake: false }).server(Buffer.alloc(scale * 200_000, bytesOf(pattern)));
      }
    },
  },
};

export function playHostile(name, scale, open) {
  HOSTILE[name].play(open, scale);
  open().client(http.request("GET /after")).server(http.response(404));
}
