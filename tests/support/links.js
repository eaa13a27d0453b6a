// The ways in which an IP packet is wrapped, cut up or exported.
import { MACS, tunnel, udp, wifi } from "./datagrams.js";
import { ipBytes, tcpBytes } from "./segments.js";
import { bigEndian, bytesOf, littleEndian } from "./wire.js";

const FCS = [1, 2, 3, 4];
const SNAP = [0xaa, 0xaa, 3, 0, 0, 0, 8, 0];
const subframe = (...body) => {
  const bytes = bytesOf(...body);
  return bytesOf(MACS, bigEndian(bytes.length, 2), bytes, Buffer.alloc(-(14 + bytes.length) & 3));
};
const nflog = (integer) => (ip) =>
  bytesOf([2, 0, 0, 0], integer(5, 2), integer(10, 2), Buffer.alloc(4), integer(4 + ip.length, 2), integer(9, 2), ip);

/** Each is a name, a link type, and a function that wraps a packet. */
export const WRAPPINGS = [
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
];

export function fragments(segment, id) {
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

export function exportedPdu(fromPort, toPort, payload) {
  const tag = (number, value) => bytesOf(bigEndian(number, 2), bigEndian(value.length, 2), value);
  return bytesOf(
    ...[tag(12, "http"), tag(20, [10, 0, 0, 1]), tag(21, [10, 0, 0, 1]), tag(24, bigEndian(2, 4))],
    ...[tag(25, bigEndian(fromPort, 4)), tag(26, bigEndian(toPort, 4)), tag(0, []), payload],
  );
}
