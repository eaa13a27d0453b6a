import { u16be, u32be, u8 } from "../data/bytes";
import type { Frame, Step } from "./frame";
import { HARMLESS, MALFORMED, encryptedTunnel, unknownTransport } from "./verdict";

const TCP = 6;
const FRAGMENT = 44;
const AUTHENTICATION = 51;
const ETHER_IP = 97;
const IPV6_OPTION_HEADERS = new Set([0, 43, 60, 135]);
/** IGMP, IGRP, RSVP, NARP, “no next header”, EIGRP, OSPF, PIM and VRRP. */
const HOUSEKEEPING = [2, 9, 46, 54, 59, 88, 89, 103, 112];

const BY_PROTOCOL = new Map<number, Step>([
  [17, "udp"],
  [1, "icmp"],
  [58, "icmp6"],
  [4, "ip"],
  [41, "ip"],
  [47, "gre"],
  [137, "mpls"],
  [143, "ethernet"],
  [50, encryptedTunnel("IPsec")],
  [33, unknownTransport("DCCP")],
  [132, unknownTransport("SCTP")],
  ...HOUSEKEEPING.map((protocol) => [protocol, HARMLESS] as const),
]);

export function ip(frame: Frame): Step {
  if (frame.lacks(20)) return frame.tooShort;
  const version = u8(frame.bytes, frame.at) >> 4;
  if (version === 4) return ipv4(frame);
  return version === 6 ? ipv6(frame) : MALFORMED;
}

function ipv4(frame: Frame): Step {
  const { bytes, at, segment } = frame;
  const header = (u8(bytes, at) & 15) * 4;
  const length = u16be(bytes, at + 2);
  // With segmentation offload the length is left for the network card to fill in.
  if (length > 0) limit(frame, length);
  if (header < 20 || frame.lacks(header)) return frame.tooShort;
  segment.source.readV4(bytes, at + 12);
  segment.destination.readV4(bytes, at + 16);
  segment.ipId = u16be(bytes, at + 4);
  segment.hopLimit = u8(bytes, at + 8);
  frame.at += header;
  const protocol = u8(bytes, at + 9);
  const fragment = u16be(bytes, at + 6) & 0x3fff;
  if (fragment === 0) return transport(frame, protocol);
  frame.fragment = { protocol, id: segment.ipId, offset: (fragment & 0x1fff) * 8, last: fragment < 0x2000 };
  return "fragment";
}

function ipv6(frame: Frame): Step {
  const { bytes, at, segment } = frame;
  const length = u16be(bytes, at + 4);
  if (length > 0) limit(frame, 40 + length);
  if (frame.lacks(40)) return frame.tooShort;
  segment.source.readV6(bytes, at + 8);
  segment.destination.readV6(bytes, at + 24);
  segment.ipId = u16be(bytes, at + 2);
  segment.hopLimit = u8(bytes, at + 7);
  frame.at += 40;
  return transport(frame, u8(bytes, at + 6));
}

function limit(frame: Frame, length: number): void {
  frame.limit(frame.paddingAt > 0 ? Math.min(length, frame.paddingAt - frame.at) : length);
}

/** Steps over extension headers, to what the datagram carries. */
export function transport(frame: Frame, first: number): Step {
  let protocol = first;
  while (protocol !== TCP && (protocol === AUTHENTICATION || IPV6_OPTION_HEADERS.has(protocol))) {
    if (frame.lacks(8)) return frame.tooShort;
    const size = protocol === AUTHENTICATION ? (frame.u8(1) + 2) * 4 : (frame.u8(1) + 1) * 8;
    protocol = frame.u8(0);
    frame.at += size;
  }
  if (protocol === TCP) return "tcp";
  if (protocol === ETHER_IP) return frame.skip(2, "ethernet");
  if (protocol !== FRAGMENT) return BY_PROTOCOL.get(protocol) ?? unknownTransport(`IP protocol ${protocol}`);
  const word = frame.u16(2);
  const id = u32be(frame.bytes, frame.at + 4);
  frame.fragment = { protocol: frame.u8(0), id, offset: word & 0xfff8, last: (word & 1) === 0 };
  return frame.skip(8, "fragment");
}
