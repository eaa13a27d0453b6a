import { deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UNCOUNTED } from "../../decoders/data/byte-queue";
import { Inflater } from "../../decoders/carriers/websocket/inflater";
import { seeded } from "../support/random.js";
import { websocket } from "../support/wire.js";

const inflateAll = (payloads) => {
  const inflater = new Inflater(UNCOUNTED);
  return payloads.map((payload) => inflater.inflate(payload)?.toString("latin1") ?? null);
};

test("gives back what zlib packed, at any size, across messages", () => {
  const size = fc.oneof(fc.nat(300), fc.constantFrom(32_768, 65_535, 65_536, 65_537, 200_000));
  const property = fc.property(fc.array(fc.tuple(size, fc.nat(3)), { maxLength: 6 }), (plans) => {
    const messages = plans.map(([length, seed]) => Buffer.alloc(length, seeded(seed + 1).bytes(50 ** (seed % 3))));
    expect(inflateAll(messages.map(websocket.deflater()))).toEqual(messages.map((one) => one.toString("latin1")));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a block marked as the last ends neither the message nor the window", () => {
  const first = Buffer.concat([deflateRawSync("Hello, "), deflateRawSync("world"), Buffer.of(0)]);
  const second = deflateRawSync("Hello, world!", { dictionary: Buffer.from("Hello, world") });
  expect(inflateAll([first, second])).toEqual(["Hello, world", "Hello, world!"]);
});

test("a message that stops in the middle of a block does not spoil the next", () => {
  const unfinished = Buffer.concat([Buffer.of(0, 100, 0, ~100, ~0), Buffer.from("stored")]);
  expect(inflateAll([unfinished, websocket.deflater()("whole")])[1]).toBe("whole");
});

test("it holds memory only for as long as it has a window", () => {
  let held = 0;
  const inflater = new Inflater({ hold: (bytes) => (held += bytes) });
  inflater.inflate(websocket.deflater()("text"));
  expect(held).toBeGreaterThan(32_768);
  expect(inflater.inflate(Buffer.of(0xff))).toBeNull();
  expect(held).toBe(0);
});
