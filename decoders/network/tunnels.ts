import { u16be, u8 } from "../data/bytes";
import { BRIDGED_ETHERNET, NOT_IP, findIpAfter } from "./link";

// Each of these gives the offset of the IP header that a tunnel carries, or what `findIp` gives where there is none.

/** The size of the header before a mirrored Ethernet frame, by the GRE type of each version of ERSPAN. */
const ERSPAN_HEADERS = new Map([
  [0x88be, 8],
  [0x22eb, 12],
]);
const GRE_SEQUENCE = 0x10;

export function findIpInGre(bytes: Buffer, at: number, end: number): number {
  const flags = u8(bytes, at);
  const type = u16be(bytes, at + 2);
  // The last is PPTP's acknowledgement.
  const optionalWords = [flags & 0x80, flags & 0x20, flags & GRE_SEQUENCE, u8(bytes, at + 1) & 0x80].filter(Boolean);
  const payload = at + 4 + 4 * optionalWords.length;
  const erspan = ERSPAN_HEADERS.get(type);
  if (erspan === undefined) return findIpAfter(type, bytes, payload, end);
  // The first version has neither a sequence number nor a header.
  return findIpAfter(BRIDGED_ETHERNET, bytes, payload + (type === 0x88be && !(flags & GRE_SEQUENCE) ? 0 : erspan), end);
}

/** `at` is the start of the datagram's payload. */
export function findIpInUdp(port: number, bytes: Buffer, at: number, end: number): number {
  switch (port) {
    case 4789: // VXLAN
    case 8472:
      return findIpAfter(BRIDGED_ETHERNET, bytes, at + 8, end);
    case 6081: // Geneve
      return findIpAfter(u16be(bytes, at + 2), bytes, at + 8 + 4 * (u8(bytes, at) & 0x3f), end);
    case 2152:
      return findIpInGtp(bytes, at, end);
    default:
      return NOT_IP;
  }
}

function findIpInGtp(bytes: Buffer, start: number, end: number): number {
  const flags = u8(bytes, start);
  if (u8(bytes, start + 1) !== 0xff) return NOT_IP;
  let at = start + (flags & 7 ? 12 : 8);
  // Each extension header ends with the type of the next.
  while (flags & 4 && at < end && u8(bytes, at - 1) !== 0 && u8(bytes, at) > 0) at += 4 * u8(bytes, at);
  return at;
}
