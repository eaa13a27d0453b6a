import { expect, test } from "vitest";
import { blamed, conversation, decode, kinds } from "../support/conversation.js";
import { MACS, udp, tunnel, wifi } from "../support/datagrams.js";
import { frameOf, ipBytes, pcapOfFrames, tcpBytes } from "../support/segments.js";
import { bigEndian, bytesOf, http, littleEndian } from "../support/wire.js";

const V6 = { client: { address: "2001:db8::1", port: 50000 }, server: { address: "2001:db8:0:0:1:0:0:2", port: 80 } };
const ROW = [["404", "GET /a"]];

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
const FCS = [1, 2, 3, 4];
const SNAP = [0xaa, 0xaa, 3, 0, 0, 0, 8, 0];
const subframe = (...body) => {
  const bytes = bytesOf(...body);
  return bytesOf(MACS, bigEndian(bytes.length, 2), bytes, Buffer.alloc(-(14 + bytes.length) & 3));
};
const nflog = (integer) => (ip) =>
  bytesOf([2, 0, 0, 0], integer(5, 2), integer(10, 2), Buffer.alloc(4), integer(4 + ip.length, 2), integer(9, 2), ip);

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
  ["Wi-Fi", 105, (ip) => wifi(0x08, 1, SNAP, ip, FCS)],
  ["Wi-Fi with four addresses, QoS and HT control", 105, (ip) => wifi(0x88, 0x83, Buffer.alloc(12), SNAP, ip)],
  ["Wi-Fi that the driver decrypted", 105, (ip) => wifi(0x88, 0x41, [0, 0], Buffer.alloc(8, 9), SNAP, ip)],
  ["an A-MSDU", 105, (ip) => wifi(0x88, 1, [0x80, 0], subframe(SNAP.with(7, 6), "arp"), subframe(SNAP, ip), FCS)],
  ["Wi-Fi labelled as Ethernet", 1, (ip) => wifi(0x88, 1, [0, 0], SNAP, ip)],
  [
    "radiotap with padding and an FCS",
    127,
    (ip) =>
      bytesOf([0, 0, 17, 0, 3, 0, 0, 0], Buffer.alloc(8, 255), [0x30], wifi(0x88, 1, [0, 0, 0, 0], SNAP, ip, FCS)),
  ],
  ["PPI", 192, (ip) => bytesOf([0, 0, 8, 0, 105, 0, 0, 0], wifi(0x08, 1, SNAP, ip))],
  ["Prism", 119, (ip) => bytesOf([0x44, 0, 0, 0, 144], Buffer.alloc(139), wifi(0x08, 1, SNAP, ip))],
  ["little-endian NFLOG", 239, nflog(littleEndian)],
  ["big-endian NFLOG", 239, nflog(bigEndian)],
  ["a switch's tag", 285, (ip) => bytesOf(MACS, [0xda, 0xda, 0, 0, 0xc0, 8, 0, 0, 8, 0], ip)],
  ["a provider backbone", 1, (ip) => bytesOf(MACS, [0x88, 0xe7, 0, 0, 0, 7], MACS, [8, 0], ip)],
  ["TZSP with tags", 101, (ip) => udp(37008, [1, 0, 0, 1, 0, 10, 1, 1, 1], MACS, [8, 0], ip)],
  ["GRE in UDP", 101, (ip) => udp(4754, [0, 0, 8, 0], ip)],
  ["VXLAN-GPE", 101, (ip) => udp(4790, [0x0c, 0, 0, 1, 0, 0, 1, 0], ip)],
  ["VXLAN-GBP on another port", 101, (ip) => udp(9999, [0x88, 0, 0, 5, 0, 0, 1, 0], MACS, [8, 0], ip)],
  ["IP straight in UDP", 101, (ip) => udp(5555, ip)],
  ["L2TP", 101, (ip) => udp(1701, [0, 2, 0, 1, 0, 1, 0xff, 3, 0, 0x21], ip)],
  ["exported IP packets", 252, (ip) => bytesOf([0, 12, 0, 4], "ip\0\0", [0, 0, 0, 0], ip)],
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
  expect(read(packetsOver(), 147).notices).toMatchObject([
    { kind: "unsupported-link", count: 5, message: expect.stringContaining("147") },
  ]);
});

test("QUIC is known by its handshake", () => {
  const filler = Buffer.alloc(30, 7);
  const { notices } = read([udp(4433, [0xc3, 0, 0, 0, 1], filler), udp(4433, [0x41], filler)]);
  expect(notices).toMatchObject([{ kind: "encrypted", count: 2, message: expect.stringContaining("QUIC") }]);
});

test("PPPoE's length ends a packet whose IP length counts the padding", () => {
  const padded = (ip) => {
    const frame = bytesOf(MACS, PPPOE, [0, 0x21], ip, Buffer.alloc(6, 0x41));
    frame.writeUInt16BE(ip.length + 2, 18);
    frame.writeUInt16BE(ip.length + 6, 24);
    return frame;
  };
  const report = read(packetsOver().map(padded), 1);
  expect([blamed(report), report.notices]).toEqual([ROW, []]);
});

test("exported payloads are read in order, and a message's beginning that is exported twice counts once", () => {
  const tag = (number, value) => bytesOf(bigEndian(number, 2), bigEndian(value.length, 2), value);
  const pdu = (from, to, payload) =>
    bytesOf(
      ...[tag(12, "http"), tag(20, [10, 0, 0, 1]), tag(21, [10, 0, 0, 1]), tag(24, bigEndian(2, 4))],
      ...[tag(25, bigEndian(from, 4)), tag(26, bigEndian(to, 4)), tag(0, []), payload],
    );
  const response = http.response(404, {}, "x".repeat(99));
  const exchange = [
    pdu(50000, 443, http.request("GET /a")),
    pdu(443, 50000, response.subarray(0, 60)),
    pdu(443, 50000, response),
  ];
  const report = read([...exchange, ...exchange], 252);
  expect([blamed(report), report.notices]).toEqual([[...ROW, ...ROW], []]);
});

const ethernet = (type, ...body) => bytesOf(MACS, bigEndian(type, 2), ...body);
const FILLER = Buffer.alloc(40, 7);
const overIp = (protocol, ...body) => ethernet(0x0800, ipBytes(tunnel, bytesOf(...body), protocol));
const overUdp = (port, ...body) => ethernet(0x0800, udp(port, ...body));

test("a network's background chatter gives no notice", () => {
  const group = { ...tunnel, destination: { address: "239.1.2.3" } };
  const chatter = [
    ...[0x0806, 0x88cc, 0x888e, 0x8809].map((type) => ethernet(type, FILLER)),
    ethernet(43, [0x42, 0x42, 3], FILLER),
    ethernet(48, [0xaa, 0xaa, 3, 0, 0, 0x0c, 0x20, 0], FILLER),
    ...[1, 2, 58, 89, 112].map((protocol) => overIp(protocol, [8, 0], FILLER)),
    ...[67, 123, 137, 1900, 5353, 5355].map((port) => overUdp(port, FILLER)),
    ethernet(0x0800, ipBytes(group, bytesOf([9, 9, 9, 9, 0, 48, 0, 0], FILLER), 17)),
    overUdp(41000, "HTTP/1.1 200 OK\r\nST: upnp:rootdevice\r\nUSN: uuid:1\r\n\r\n"),
    overUdp(19302, [0, 1, 0, 0, 0x21, 0x12, 0xa4, 0x42], Buffer.alloc(12)),
  ];
  expect(read(chatter, 1)).toMatchObject({ errors: [], notices: [], totals: { connections: 0 } });
  expect(read([wifi(0x80, 0, FILLER), bytesOf([0xd4, 0], Buffer.alloc(8)), wifi(0x48, 1)], 105).notices).toEqual([]);
});

const nested = (depth) => (depth === 0 ? packetsOver()[0] : ipBytes(tunnel, nested(depth - 1), 4));

test.each([
  ["EtherType 0xdada", "unsupported-link", ethernet(0xdada, FILLER)],
  ["LLC 0x0707", "unsupported-link", ethernet(40, FILLER)],
  ["GRE type 0x8200", "unsupported-link", overIp(47, [0, 0, 0x82, 0], FILLER)],
  ["IP protocol 253", "undecodable", overIp(253, FILLER)],
  ["SCTP", "undecodable", overIp(132, FILLER)],
  ["UDP on port 5683", "undecodable", overUdp(5683, FILLER)],
  ["damaged header", "undecodable", ethernet(0x0800, FILLER)],
  ["WireGuard", "encrypted", overUdp(51820, [4, 0, 0, 0], FILLER)],
  ["DTLS", "encrypted", overUdp(5684, [23, 0xfe, 0xfd], FILLER)],
  ["IPsec", "encrypted", overUdp(4500, FILLER)],
  ["MACsec", "encrypted", ethernet(0x88e5, FILLER)],
  ["Wi-Fi", "encrypted", wifi(0x08, 0x41, FILLER), 105],
  ["too many tunnels", "limit", ethernet(0x0800, nested(50))],
])("a frame that is not read is counted: %s", (words, kind, frame, linkType = 1) => {
  expect(read([frame, frame], linkType).notices).toEqual([{ kind, count: 2, message: expect.stringContaining(words) }]);
});

test("a frame that is cut anywhere in its headers is counted", () => {
  const frame = overUdp(4789, Buffer.alloc(8), MACS, [0x81, 0, 0, 1, 8, 0], packetsOver()[0]);
  for (let length = 1; length < frame.length; length++) {
    const file = pcapOfFrames([{ micros: 0, bytes: frame.subarray(0, length), wireLength: frame.length }], 1);
    expect(kinds(decode(file)), `${length} bytes`).toEqual(["snapped-packets"]);
  }
});
