import { describe, expect, test } from "vitest";
import { InputError } from "../../decoders";
import { blamed, conversation, decode, kinds } from "../support/conversation.js";
import { seeded } from "../support/random.js";
import { RAW_IP, frameOf, pcapHeader, pcapOf, pcapRecord } from "../support/segments.js";
import { bigEndian, bytesOf, http, littleEndian } from "../support/wire.js";
import { PCAPNG_HEADER, packetBlock } from "../support/pcapng.js";

function failing(...paths) {
  const talk = conversation();
  for (const path of paths) talk.client(http.request(`GET ${path}`)).server(http.response(404));
  return talk.segments;
}

const frames = failing("/a").map(frameOf);
const ROW = [["404", "GET /a"]];

function block(integer, type, ...parts) {
  const body = bytesOf(...parts);
  const padded = bytesOf(body, Buffer.alloc(-body.length & 3));
  const length = integer(padded.length + 12, 4);
  return bytesOf(integer(type, 4), length, padded, length);
}

const section = (integer) =>
  block(integer, 0x0a0d0d0a, integer(0x1a2b3c4d, 4), integer(1, 2), integer(0, 2), Buffer.alloc(8, 255));
const option = (integer, code, value) =>
  bytesOf(integer(code, 2), integer(value.length, 2), value, Buffer.alloc(-value.length & 3));
const device = (integer, linkType, ...options) =>
  block(integer, 1, integer(linkType, 2), integer(0, 2), integer(0, 4), ...options);

function packet(integer, id, ticks, { bytes }) {
  const words = [id, Number(ticks >> 32n), Number(ticks & 0xffffffffn), bytes.length, bytes.length];
  return block(integer, 6, ...words.map((word) => integer(word, 4)), bytes);
}

describe.each([
  ["little-endian", littleEndian],
  ["big-endian", bigEndian],
])("%s", (_, integer) => {
  test.each([
    [0xa1b2c3d4, 123456, "2001-09-09T01:46:40.123456Z"],
    [0xa1b23c4d, 123456789, "2001-09-09T01:46:40.123456789Z"],
  ])("pcap with magic %i keeps its precision", (magic, fraction, time) => {
    const words = (...values) => values.map((value) => integer(value, 4));
    const records = frames.flatMap(({ bytes }) => [...words(1e9, fraction, bytes.length, bytes.length), bytes]);
    const file = bytesOf(...words(magic), integer(2, 2), integer(4, 2), ...words(0, 0, 65535, RAW_IP), ...records);
    expect(decode(file).errors).toMatchObject([{ code: "404", time, packet: 5 }]);
  });

  test.each([
    [0, 1_000_000_000n, "2001-09-09T01:46:40Z"],
    [3, 1_000_000_000_250n, "2001-09-09T01:46:40.250Z"],
    [9, 1_000_000_000_999_999_999n, "2001-09-09T01:46:40.999999999Z"],
    [10, 10_000_000_001_234_567_899n, "2001-09-09T01:46:40.123456789Z"],
    [0x80 | 10, 1_000_000_000n * 1024n + 512n, "2001-09-09T01:46:40.5000Z"],
  ])("pcapng with resolution %i", (resolution, ticks, time) => {
    const packets = frames.map((frame) => packet(integer, 0, ticks, frame));
    const file = bytesOf(section(integer), device(integer, RAW_IP, option(integer, 9, [resolution])), ...packets);
    expect(decode(file).errors).toMatchObject([{ time }]);
  });

  test("pcapng adds an interface's time offset", () => {
    const offset = option(integer, 14, integer(1e9, 8));
    const file = bytesOf(
      section(integer),
      device(integer, RAW_IP, offset),
      ...frames.map((frame) => packet(integer, 0, 5n, frame)),
    );
    expect(decode(file).errors).toMatchObject([{ time: "2001-09-09T01:46:40.000005Z" }]);
  });
});

test("pcapng: sections, interfaces, simple packets, and blocks that Wireshark numbers or skips", () => {
  const simple = ({ bytes }) => block(bigEndian, 3, bigEndian(bytes.length, 4), bytes);
  const file = bytesOf(
    section(littleEndian),
    device(littleEndian, 147),
    device(littleEndian, RAW_IP),
    ...frames.slice(0, 4).map((frame) => packet(littleEndian, 1, 0n, frame)),
    block(littleEndian, 0x7777, "unknown"),
    block(littleEndian, 0xbad, littleEndian(1, 4), "custom"),
    section(bigEndian),
    device(bigEndian, RAW_IP),
    simple(frames[4]),
  );
  const { errors, totals, notices } = decode(file);
  expect(errors).toMatchObject([{ packet: 6, request: { packet: 4 } }]);
  expect([totals.packets, notices]).toEqual([5, []]);
});

test("drops that a pcapng file records become a notice", () => {
  const statistics = (drops) =>
    block(littleEndian, 5, Buffer.alloc(12), option(littleEndian, 5, littleEndian(drops, 8)));
  const file = bytesOf(section(littleEndian), device(littleEndian, RAW_IP), statistics(3), statistics(7));
  expect(decode(file).notices).toMatchObject([{ kind: "dropped", count: 7 }]);
});

const asPcapng = (segments) => [
  PCAPNG_HEADER,
  ...segments.map(frameOf).map(({ bytes }) => packetBlock(bytes, 1000, ["note"])),
];
const asPcap = (segments) => [pcapHeader(), ...segments.map(frameOf).map(pcapRecord)];

describe.each([
  ["pcap", asPcap, 8],
  ["pcapng", asPcapng, 4],
])("a spoilt %s file", (_, write, lengthAt) => {
  const records = write(failing("/a", "/b", "/c"));

  test("cut anywhere gives the rows before the cut, and a notice", () => {
    const file = bytesOf(...records);
    for (let lost = 1; lost < records.at(-1).length; lost++) {
      const report = decode(file.subarray(0, -lost));
      expect([report.errors.length, kinds(report)]).toEqual([2, ["truncated-file"]]);
    }
  });

  test.each([
    ["noise", seeded(1).bytes(999)],
    ["zeros", Buffer.alloc(4096)],
  ])("with %s between two records loses nothing", (_, garbage) => {
    const report = decode(bytesOf(...records.toSpliced(6, 0, garbage)), { chunk: 100 });
    expect([report.errors.length, kinds(report)]).toEqual([3, ["truncated-file"]]);
  });

  test.each([0xfffffff0, 60_000])("with a length of %i goes on at the next record", (length) => {
    const spoilt = Buffer.from(records[3]);
    spoilt.writeUInt32LE(length, lengthAt);
    const report = decode(bytesOf(...records.with(3, spoilt)));
    expect(report.errors).toHaveLength(3);
    expect(report.notices).toMatchObject([{ kind: "truncated-file", message: expect.stringContaining("damaged") }]);
  });
});

test.each([2_500_000, 0xffffffff])("a record whose microseconds are %i is read, in its own second", (micros) => {
  const records = frames.map(pcapRecord);
  records[4].writeUInt32LE(micros, 4);
  const { errors, notices } = decode(bytesOf(pcapHeader(), ...records));
  expect([errors, notices]).toMatchObject([[{ code: "404", time: "2026-01-01T00:00:00.004000Z" }], []]);
});

test("pcap files joined with cat read as one", () => {
  const segments = failing("/a");
  const report = decode(bytesOf(pcapOf(segments.slice(0, 4)), pcapOf(segments.slice(4))));
  expect([blamed(report), report.notices]).toEqual([ROW, []]);
});

test("a rotation reads as one capture, and each row names its file", () => {
  const segments = failing("/a");
  const { errors, totals } = decode([pcapOf(segments.slice(0, 4)), pcapOf(segments.slice(4))]);
  expect(errors).toMatchObject([{ file: "file-1", packet: 1, request: { file: "file-0", packet: 4 } }]);
  expect(totals.connections).toBe(1);
});

test("unrelated files do not share connections", () => {
  const file = pcapOf(failing("/a"));
  expect(blamed(decode([file, file]))).toEqual([...ROW, ...ROW]);
});

test.each([
  ["", /is empty/],
  ["PK\x03\x04 and so on", /zip archive. Unpack/],
  ["\x28\xb5\x2f\xfd", /zstd -dc/],
  [`CLIENT_RANDOM ${"a".repeat(64)} ${"b".repeat(96)}`, /TLS key log.*--keylog/],
  ["12:00:01.123456 IP a > b: Flags [S]", /tcpdump -w/],
  ['{"name":"wirefault","version":"1.0.0"}', /JSON, but has no log.entries/],
  ['{ "format": "wirefault-report", "version": 1 }', /Wirefault report/],
  ["Dear diary", /plain text/],
  ["\0\x01\x02\x03", /binary data/],
])("%j is refused for what it is", (content, message) => {
  const read = () => decode(Buffer.from(content, "latin1"));
  expect(read).toThrow(InputError);
  expect(read).toThrow(message);
});
