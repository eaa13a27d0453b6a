import { u16be, u32le, u8 } from "../data/bytes";

export const LINKTYPE_RAW = 101;
const LINKTYPE_ETHERNET = 1;

/** The frame holds something else, such as ARP. */
export const NOT_IP = -1;
export const UNSUPPORTED_LINK = -2;
/** The frame holds IP that PPP has compressed or encrypted. */
export const SCRAMBLED = -3;
/** The frame should be PPP, but holds nothing known to be. */
export const UNKNOWN_PPP = -4;

const VLAN_TAGS = new Set([0x8100, 0x88a8, 0x9100]);
const IPV4 = 0x0800;
const IPV6 = 0x86dd;
const MPLS = 0x8847;
const PPPOE = 0x8864;
const PPP = 0x880b;
export const BRIDGED_ETHERNET = 0x6558;
const VN_TAG = 0x8926;
/** Up to this, an 802.3 frame gives its length in place of a type, which a SNAP header then gives. */
const MAX_LENGTH_FIELD = 1500;
const SNAP = 0xaaaa;
/** Van Jacobson's two forms, multilink, and a whole datagram compressed or encrypted. */
const SCRAMBLED_PPP = new Set([0x2d, 0x2f, 0x3d, 0x53, 0xfd]);
/** The first bytes of the protocols by which PPP sets a link up. */
const PPP_CONTROL = new Set([0x80, 0x82, 0xc0, 0xc2]);

/** Where the IP header starts in a frame; or one of the four above. */
export function findIp(linkType: number, bytes: Buffer, start: number, end: number): number {
  switch (linkType) {
    case LINKTYPE_ETHERNET:
      return findIpAfter(u16be(bytes, start + 12), bytes, start + 14, end);
    case 0: // BSD loopback. Its address family differs by system, so the IP version decides.
    case 108:
      return start + 4;
    case LINKTYPE_RAW:
    case 12: // Raw IP, as some systems number it.
    case 14:
    case 228:
    case 229:
      return start;
    case 113: // Linux SLL
      return findIpAfter(u16be(bytes, start + 14), bytes, start + 16, end);
    case 276: // Linux SLL2
      return findIpAfter(u16be(bytes, start), bytes, start + 20, end);
    case 149: // macOS PKTAP, which wraps another link type.
    case 258: {
      const inner = u32le(bytes, start + 8);
      return inner === 149 || inner === 258 ? NOT_IP : findIp(inner, bytes, start + u32le(bytes, start), end);
    }
    case 9: // PPP
    case 50:
      return findIpInPpp(bytes, start);
    default:
      return UNSUPPORTED_LINK;
  }
}

/** Steps over the tags and labels that may follow an EtherType. */
export function findIpAfter(etherType: number, bytes: Buffer, start: number, end: number): number {
  let type = etherType;
  let at = start;
  while (type !== IPV4 && type !== IPV6) {
    if (at >= end) return NOT_IP;
    if (VLAN_TAGS.has(type)) {
      type = u16be(bytes, at + 2);
      at += 4;
    } else if (type === BRIDGED_ETHERNET) {
      type = u16be(bytes, at + 12);
      at += 14;
    } else if (type === MPLS) {
      at += 4;
      if (!(u8(bytes, at - 2) & 1)) continue;
      if (u8(bytes, at) >> 4 !== 0) return at;
      // A pseudowire's control word.
      type = BRIDGED_ETHERNET;
      at += 4;
    } else if (type === VN_TAG || type <= MAX_LENGTH_FIELD) {
      if (type !== VN_TAG && u16be(bytes, at) !== SNAP) return NOT_IP;
      at += type === VN_TAG ? 6 : 8;
      type = u16be(bytes, at - 2);
    } else if (type === PPPOE) {
      return findIpInPpp(bytes, at + 6);
    } else if (type === PPP) {
      return findIpInPpp(bytes, at);
    } else {
      return NOT_IP;
    }
  }
  return at;
}

/** Peers may agree to leave out the fixed address and control bytes, and the protocol's leading zero. */
function findIpInPpp(bytes: Buffer, start: number): number {
  let at = u16be(bytes, start) === 0xff03 ? start + 2 : start;
  if (u8(bytes, at) === 0) at++;
  const carried = u8(bytes, at);
  if (carried === 0x21 || carried === 0x57) return at + 1;
  if (SCRAMBLED_PPP.has(carried)) return SCRAMBLED;
  return PPP_CONTROL.has(carried) ? NOT_IP : UNKNOWN_PPP;
}
