import { ARP, IPV4, IPV6, VLAN, byEtherType } from "./ethernet";
import type { Frame, Step } from "./frame";
import { HARMLESS, unknownWrapping } from "./verdict";

/** The size of the header before a mirrored Ethernet frame, by the GRE type of each version of ERSPAN. */
const ERSPAN_HEADERS = new Map([
  [0x88be, 8],
  [0x22eb, 12],
]);
const GRE_SEQUENCE = 0x10;
const NHRP = 0x2001;

export function gre(frame: Frame): Step {
  const flags = frame.u8(0);
  const type = frame.u16(2);
  // The last is PPTP's acknowledgement.
  const optionalWords = [flags & 0x80, flags & 0x20, flags & GRE_SEQUENCE, frame.u8(1) & 0x80].filter(Boolean);
  const length = 4 + 4 * optionalWords.length;
  // A keep-alive, or a bare acknowledgement, carries nothing.
  if (type === NHRP || frame.at + length === frame.wireEnd) return HARMLESS;
  const erspan = ERSPAN_HEADERS.get(type);
  if (erspan === undefined) return frame.skip(length, byEtherType(type, "GRE type"));
  // The first version has neither a sequence number nor a header, and the third may have a second header.
  if (type === 0x88be) return frame.skip(length + (flags & GRE_SEQUENCE ? erspan : 0), "ethernet");
  return frame.skip(length + erspan + (frame.u8(length + 11) & 1 ? 8 : 0), "ethernet");
}

/** As VXLAN-GPE and NSH number what they carry. */
function byNextProtocol(number: number): Step {
  const layers = [undefined, "ip", "ip", "ethernet", "nsh", "mpls"] as const;
  return layers[number] ?? unknownWrapping(`VXLAN-GPE or NSH protocol ${number}`);
}

export function nsh(frame: Frame): Step {
  return frame.skip(4 * Math.max(2, frame.u8(1) & 0x3f), byNextProtocol(frame.u8(3)));
}

/** The frame is at a UDP datagram's payload. Gives `null`, and leaves the frame there, if that is no known tunnel. */
export function tunnelInUdp(frame: Frame): Step | null {
  const { sourcePort, destinationPort } = frame.segment;
  switch (sourcePort === L2TP_PORT ? sourcePort : destinationPort) {
    case 4789:
    case 4790:
    case 8472:
      return vxlan(frame);
    case 6081:
      return geneve(frame);
    case 4754:
      return "gre";
    case 6635:
      return "mpls";
    case 2152:
      return gtp(frame);
    case L2TP_PORT:
      return l2tp(frame);
    default:
      return tzsp(frame) ?? tunnelOnAnyPort(frame);
  }
}

const VXLAN = { valid: 0x08, namesProtocol: 0x04 } as const;
const USUAL_ETHER_TYPES = new Set([IPV4, IPV6, ARP, VLAN]);

function vxlan(frame: Frame): Step {
  return frame.skip(8, frame.u8(0) & VXLAN.namesProtocol ? byNextProtocol(frame.u8(3)) : "ethernet");
}

function geneve(frame: Frame): Step {
  return frame.skip(8 + 4 * (frame.u8(0) & 0x3f), byEtherType(frame.u16(2), "Geneve type"));
}

/** Overlays are often moved to another port. What they carry must then prove that they are one. */
function tunnelOnAnyPort(frame: Frame): Step | null {
  if (isWholeIpAt(frame, 0)) return "ip";
  if (isWholeIpAt(frame, 4)) return frame.skip(4, "ip");
  if (isWholeIpAt(frame, 8)) return frame.skip(8, "ip");
  if (frame.u8(7) !== 0) return null;
  if (frame.u8(0) < 0x40 && frame.u16(2) === 0x6558) return geneve(frame);
  const isVxlan = (frame.u8(0) & 0x73) === 0 && frame.u8(0) & VXLAN.valid && USUAL_ETHER_TYPES.has(frame.u16(20));
  return isVxlan ? vxlan(frame) : null;
}

function isWholeIpAt(frame: Frame, offset: number): boolean {
  const length = frame.wireEnd - frame.at - offset;
  if (frame.u8(offset) === 0x45) return length >= 28 && frame.u16(offset + 2) === length;
  return frame.u8(offset) >> 4 === 6 && length >= 48 && frame.u16(offset + 4) === length - 40;
}

const GTP_DATA = 0xff;

function gtp(frame: Frame): Step | null {
  const flags = frame.u8(0);
  if (flags >> 5 !== 1) return null;
  if (frame.u8(1) !== GTP_DATA) return HARMLESS;
  let length = flags & 7 ? 12 : 8;
  // Each extension header ends with the type of the next.
  while (flags & 4 && frame.u8(length - 1) !== 0 && frame.u8(length) > 0) length += 4 * frame.u8(length);
  return frame.skip(length, "ip");
}

const L2TP_PORT = 1701;
const L2TP = { control: 0x80, hasLength: 0x40, hasSequence: 0x08, hasOffset: 0x02 } as const;

function l2tp(frame: Frame): Step | null {
  const flags = frame.u8(0);
  if ((frame.u8(1) & 15) !== 2) return null;
  if (flags & L2TP.control) return HARMLESS;
  const length = 6 + (flags & L2TP.hasLength ? 2 : 0) + (flags & L2TP.hasSequence ? 4 : 0);
  return frame.skip(flags & L2TP.hasOffset ? length + 2 + frame.u16(length) : length, "ppp");
}

const TZSP_PORT = 37008;
const TZSP = { padding: 0, end: 1, lastDataType: 1 } as const;
const TZSP_LINKS = new Map<number, Step>([
  [1, "ethernet"],
  [18, "wifi"],
]);

/** How a router's sniffer streams what it sees. */
function tzsp(frame: Frame): Step | null {
  if (frame.u8(0) !== 1 || frame.u8(1) > 5) return null;
  const isUsualPort = frame.segment.destinationPort === TZSP_PORT;
  if (frame.u8(1) > TZSP.lastDataType) return isUsualPort ? HARMLESS : null;
  let at = 4;
  while (!frame.lacks(at + 1) && frame.u8(at) !== TZSP.end)
    at += frame.u8(at) === TZSP.padding ? 1 : 2 + frame.u8(at + 1);
  const next = TZSP_LINKS.get(frame.u16(2));
  return next && (isUsualPort || USUAL_ETHER_TYPES.has(frame.u16(at + 13))) ? frame.skip(at + 1, next) : null;
}
