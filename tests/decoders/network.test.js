import { expect, test } from "vitest";
import { blamed, conversation, decode, kinds } from "../support/conversation.js";
import { frameOf, ipBytes, pcapOfFrames, tcpBytes } from "../support/segments.js";
import { bigEndian, bytesOf, http, littleEndian } from "../support/wire.js";

const V6 = { client: { address: "2001:db8::1", port: 50000 }, server: { address: "2001:db8:0:0:1:0:0:2", port: 80 } };
const ROW = [["404", "GET /a"]];
const MACS = Buffer.alloc(12, 2);

const segmentsOver = (endpoints) =>
  conversation(endpoints)
    .client(http.request("GET /a"))
    .server(http.response(404, {}, "x".repeat(99))).segments;
const read = (packets, linkType) =>
  decode(
    pcapOfFrames(
      packets.map((bytes) => ({ micros: 0, bytes })),
      linkType,
    ),
  );
const packetsOver = (endpoints) => segmentsOver(endpoints).map((segment) => frameOf(segment).bytes);
const tunnel = { source: { address: "10.0.0.1" }, destination: { address: "10.0.0.2" } };
const udp = (port, ...body) =>
  ipBytes(tunnel, bytesOf(bigEndian(40000, 2), bigEndian(port, 2), [0, 0, 0, 0], ...body), 17);

test.each([
  ["Ethernet with padding", 1, (ip) => bytesOf(MACS, [8, 0], ip, Buffer.alloc(18, 0x41))],
  ["two VLAN tags", 1, (ip) => bytesOf(MACS, [0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0], ip)],
  ["MPLS", 1, (ip) => bytesOf(MACS, [0x88, 0x47, 0, 0, 0, 1, 0, 0, 1, 1], ip)],
  ["PPPoE", 1, (ip) => bytesOf(MACS, [0x88, 0x64, 0x11, 0, 0, 1, 0, 0, 0, 0x21], ip)],
  ["BSD loopback", 0, (ip) => bytesOf(littleEndian(2, 4), ip)],
  ["Linux SLL", 113, (ip) => bytesOf(Buffer.alloc(14), [8, 0], ip)],
  ["Linux SLL2", 276, (ip) => bytesOf([8, 0], Buffer.alloc(18), ip)],
  ["PKTAP", 258, (ip) => bytesOf(littleEndian(16, 4), littleEndian(1, 4), littleEndian(12, 4), Buffer.alloc(4), ip)],
  ["IP in IP", 101, (ip) => ipBytes(tunnel, ip, 4)],
  ["GRE with a key", 101, (ip) => ipBytes(tunnel, bytesOf([0x20, 0, 8, 0, 0, 0, 0, 9], ip), 47)],
  ["PPP", 9, (ip) => bytesOf([0xff, 3, 0, 0x21], ip)],
  ["PPTP", 101, (ip) => ipBytes(tunnel, bytesOf([0x30, 0x81, 0x88, 0x0b], Buffer.alloc(12), [0x21], ip), 47)],
  ["VXLAN", 101, (ip) => udp(4789, Buffer.alloc(8), MACS, [8, 0], ip)],
  ["Geneve", 101, (ip) => udp(6081, [1, 0, 0x65, 0x58], Buffer.alloc(8), MACS, [8, 0], ip)],
  ["GTP-U with an extension", 101, (ip) => udp(2152, [0x34, 0xff], Buffer.alloc(9), [0x85, 1, 0, 0, 0], ip)],
  ["ERSPAN", 101, (ip) => ipBytes(tunnel, bytesOf([0x10, 0, 0x88, 0xbe], Buffer.alloc(12), MACS, [8, 0], ip), 47)],
  ["SNAP", 1, (ip) => bytesOf(MACS, [0, 99, 0xaa, 0xaa, 3, 0, 0, 0, 8, 0], ip)],
  ["an IP length of 0", 101, (ip) => Buffer.from(ip).fill(0, 2, 4)],
])("reads through %s", (_, linkType, wrap) => {
  const report = read(packetsOver().map(wrap), linkType);
  expect([blamed(report), report.notices]).toEqual([ROW, []]);
});

const PPPOE = [0x88, 0x64, 0x11, 0, 0, 1, 0, 0];
const PPP_CARRIERS = [
  ["its own link", 9, (ppp) => bytesOf([0xff, 3], ppp)],
  ["PPPoE", 1, (ppp) => bytesOf(MACS, PPPOE, ppp)],
  ["PPTP", 101, (ppp) => ipBytes(tunnel, bytesOf([0x30, 0x01, 0x88, 0x0b], Buffer.alloc(8), ppp), 47)],
  ["VXLAN", 101, (ppp) => udp(4789, Buffer.alloc(8), MACS, PPPOE, ppp)],
  ["Geneve", 101, (ppp) => udp(6081, [0, 0, 0x65, 0x58], Buffer.alloc(4), MACS, PPPOE, ppp)],
];

test.each(PPP_CARRIERS)("PPP over %s is counted where it may hide IP, and only there", (_, linkType, wrap) => {
  const count = packetsOver().length;
  const noticesFor = (protocol) =>
    read(
      packetsOver().map((ip) => wrap(bytesOf(protocol, ip))),
      linkType,
    ).notices;
  expect(noticesFor([0xfd])).toMatchObject([{ kind: "encrypted", count }]);
  expect(noticesFor([0x0f, 0, 8, 0])).toMatchObject([{ kind: "unsupported-link", count }]);
  expect(noticesFor([0xc0, 0x21])).toEqual([]);
});

test("reads through IPv6 extension headers, and writes addresses in their short form", () => {
  const extensions = bytesOf([60, 0, 0, 0, 0, 0, 0, 0], [6, 1], Buffer.alloc(14));
  const { errors } = read(
    segmentsOver(V6).map((segment) => ipBytes(segment, bytesOf(extensions, tcpBytes(segment)), 0)),
  );
  expect(errors).toMatchObject([{ connection: { client: "[2001:db8::1]:50000", server: "[2001:db8::1:0:0:2]:80" } }]);
});

function fragments(segment, id) {
  const whole = tcpBytes(segment);
  return Array.from({ length: Math.ceil(whole.length / 16) }, (_, index) => {
    const [offset, more] = [index * 16, index * 16 + 16 < whole.length ? 1 : 0];
    const piece = whole.subarray(offset, offset + 16);
    if (segment.source.address.includes(":"))
      return ipBytes(segment, bytesOf([6, 0], bigEndian(offset | more, 2), bigEndian(id, 4), piece), 44);
    const packet = ipBytes(segment, piece);
    packet.writeUInt32BE((id << 16) | (more << 13) | (offset / 8), 4);
    return packet;
  });
}

test.each([
  ["IPv4", undefined],
  ["IPv6", V6],
])("joins %s fragments that come backwards and twice", (_, endpoints) => {
  const pieces = segmentsOver(endpoints).flatMap((segment, id) => fragments(segment, id).reverse());
  const report = read(pieces.flatMap((piece) => [piece, piece]));
  expect([blamed(report), report.notices]).toEqual([ROW, []]);
});

test("a missing fragment is told of", () => {
  expect(kinds(read(segmentsOver().flatMap(fragments).slice(0, -1)))).toEqual(["stream-gap"]);
});

test("snapped packets give what they show, and a notice", () => {
  const frames = packetsOver().map((bytes) => ({ micros: 0, bytes: bytes.subarray(0, 64), wireLength: bytes.length }));
  const report = decode(pcapOfFrames(frames));
  expect([blamed(report), kinds(report)]).toEqual([ROW, ["snapped-packets"]]);
});

test("an unknown link type is named", () => {
  expect(read(packetsOver(), 105).notices).toMatchObject([
    { kind: "unsupported-link", count: 5, message: expect.stringContaining("105") },
  ]);
});

test("QUIC is counted, and other UDP is not", () => {
  const filler = Buffer.alloc(30, 7);
  const { notices } = read([udp(4433, [0xc3, 0, 0, 0, 1], filler), udp(4433, [0x41], filler), udp(53, [0x41], filler)]);
  expect(notices).toMatchObject([{ kind: "encrypted", count: 2, message: expect.stringContaining("QUIC") }]);
});
