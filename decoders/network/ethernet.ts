import { hex } from "../data/bytes";
import type { Frame, Step } from "./frame";
import { FOREIGN_PPP, HARMLESS, SCRAMBLED_PPP, encryptedTunnel, unknownWrapping } from "./verdict";

export const IPV4 = 0x0800;
export const IPV6 = 0x86dd;
export const ARP = 0x0806;
export const VLAN = 0x8100;

/** Up to this, an 802.3 frame gives its length in place of a type. */
const MAX_LENGTH_FIELD = 1500;

// prettier-ignore
const HOUSEKEEPING = [
  ARP, 0x8035, 0x80f3, 0x0842, // ARP, its reverse, AppleTalk's, and Wake-on-LAN
  0x88cc, 0x88d9, 0x893a, 0x6002, 0x2000, // Finding neighbours: LLDP, LLTD, 1905.1, MOP, CDP
  0x888e, 0x88c7, 0x890d, 0x8863, // Joining a network: EAPOL, Wi-Fi's own two, PPPoE discovery
  0x8808, 0x8809, 0x8902, 0x9000, 0x88e3, 0x88f5, 0x88f6, 0x22ea, // Pause, LACP, link checks and registration
  0x88f7, // PTP
  0x88e1, 0x8912, 0x887b, // HomePlug
  0x8899, 0x886c, 0x886d, 0x8874, 0x6970, 0x7373, 0x9104, // Vendors' beacons and loop detection
];

const BY_ETHER_TYPE = new Map<number, Step>([
  [VLAN, "vlan"],
  [0x88a8, "vlan"],
  [0x9100, "vlan"],
  [0x9200, "vlan"],
  [0x6558, "ethernet"],
  [0x88e7, "backbone"],
  [0x8926, "vn-tag"],
  [0x8847, "mpls"],
  [0x8848, "mpls"],
  [0x894f, "nsh"],
  [0x8864, "pppoe"],
  [0x880b, "ppp"],
  [0x8870, "llc"],
  [0x88e5, encryptedTunnel("MACsec")],
  ...HOUSEKEEPING.map((type) => [type, HARMLESS] as const),
]);

/** `field` is what a notice calls the number. */
export function byEtherType(type: number, field = "EtherType"): Step {
  if (type === IPV4 || type === IPV6) return "ip";
  if (type <= MAX_LENGTH_FIELD && field === "EtherType") return "llc";
  return BY_ETHER_TYPE.get(type) ?? unknownWrapping(`${field} ${hex(type, 4)}`);
}

/** For a header of a fixed length that ends with an EtherType. */
function endingInType(length: number): (frame: Frame) => Step {
  return (frame) => frame.skip(length, byEtherType(frame.u16(length - 2)));
}

export const ethernet = endingInType(14);
export const vlan = endingInType(4);
export const vnTag = endingInType(6);
/** 802.1ah: a service tag, and then the customer's own Ethernet header. */
export const backbone = endingInType(18);

export const SNAP = 0xaaaa;
/** Spanning tree, IS-IS, NetBIOS, and IPX in its two forms. */
const HOUSEKEEPING_SAPS = new Set([0x4242, 0xfefe, 0xf0f0, 0xf0f1, 0xe0e0, 0xffff]);
/** XID and TEST, by which a station announces itself. */
const LLC_PROBES = new Set([0xaf, 0xbf, 0xe3, 0xf3]);
/** Cisco's and Apple's, under which they number their discovery protocols. */
const HOUSEKEEPING_VENDORS = new Set([0x00000c, 0x080007, 0x0017f2]);

export function llc(frame: Frame): Step {
  if (frame.lacks(3)) return frame.tooShort;
  const saps = frame.u16(0);
  if (saps !== SNAP) {
    const isHarmless = HOUSEKEEPING_SAPS.has(saps) || LLC_PROBES.has(frame.u8(2));
    return isHarmless ? HARMLESS : unknownWrapping(`LLC ${hex(saps, 4)}`);
  }
  const vendor = (frame.u8(3) << 16) | frame.u16(4);
  return frame.skip(8, HOUSEKEEPING_VENDORS.has(vendor) ? HARMLESS : byEtherType(frame.u16(6), "SNAP type"));
}

/** Nothing names what the last label carries, so its first digit must: an IP version, or a control word's 0 or 1. */
export function mpls(frame: Frame): Step {
  if ((frame.u8(2) & 1) === 0) return frame.skip(4, "mpls");
  const digit = frame.u8(4) >> 4;
  if (digit === 4 || digit === 6) return frame.skip(4, "ip");
  if (digit === 1) return HARMLESS;
  return frame.skip(digit === 0 ? 8 : 4, "ethernet");
}

/** The PPP protocol's number, and an IPv4 header. */
const SHORTEST_PPPOE_IP = 22;

export function pppoe(frame: Frame): Step {
  const length = frame.u16(4);
  if (length >= SHORTEST_PPPOE_IP) frame.paddingAt = frame.at + 6 + length;
  return frame.skip(6, "ppp");
}

/** Van Jacobson's two forms, multilink, and a whole datagram compressed or encrypted. */
const SCRAMBLED = new Set([0x2d, 0x2f, 0x3d, 0x53, 0xfd]);
/** The first bytes of the protocols by which PPP sets a link up. */
const PPP_CONTROL = new Set([0x80, 0x82, 0xc0, 0xc2]);

/** Peers may agree to leave out the fixed address and control bytes, and the protocol's leading zero. */
export function ppp(frame: Frame): Step {
  let at = frame.u16(0) === 0xff03 ? 2 : 0;
  if (frame.u8(at) === 0) at++;
  const carried = frame.u8(at);
  if (carried === 0x21 || carried === 0x57) return frame.skip(at + 1, "ip");
  if (SCRAMBLED.has(carried)) return SCRAMBLED_PPP;
  return frame.skip(at + 1, PPP_CONTROL.has(carried) ? HARMLESS : FOREIGN_PPP);
}
