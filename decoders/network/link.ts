import { u16be, u16le, u32be, u32le } from "../data/bytes";
import { byEtherType, ethernet } from "./ethernet";
import type { Frame, Step } from "./frame";
import { HARMLESS, MALFORMED, SNAPPED, unknownLink } from "./verdict";
import { isWifiInClear, radiotap } from "./wifi";

export const LINKTYPE_RAW = 101;

const PKTAP = [149, 258];
/** Linux's kinds of device, as a cooked header names them. */
const DEVICE = { wifi: 801, radiotap: 803, can: 280, netlink: 824 } as const;
const NFLOG = { header: 1, payload: 9 } as const;

/** Reads the header that a capture's link type puts first. */
export function link(frame: Frame, linkType: number): Step {
  const { bytes, at } = frame;
  switch (linkType) {
    case 1: // Windows' pktmon calls Wi-Fi Ethernet too.
      return isWifiInClear(frame) ? "wifi" : ethernet(frame);
    case LINKTYPE_RAW:
    case 12: // Raw IP, as some systems number it.
    case 14:
    case 228:
    case 229:
      return "ip";
    case 113: // Linux SLL
      frame.segment.tap = frame.u16(0);
      return cooked(frame, 16, frame.u16(2), frame.u16(14));
    case 276: // Linux SLL2
      frame.segment.tap = (frame.u16(6) << 8) | frame.u8(10);
      return cooked(frame, 20, frame.u16(8), frame.u16(0));
    case 0: // BSD loopback. Its address family differs by system, so the IP version decides.
    case 108:
      return frame.skip(4, "ip");
    case 149: // macOS PKTAP
    case 258:
      return wrapped(frame, u32le(bytes, at), u32le(bytes, at + 8));
    case 192: // PPI
      return wrapped(frame, u16le(bytes, at + 2), u32le(bytes, at + 4));
    case 9:
    case 50:
      return "ppp";
    case 51:
      return "pppoe";
    case 104: // Cisco HDLC
      return frame.skip(4, byEtherType(frame.u16(2)));
    case 105:
      return "wifi";
    case 127:
      return radiotap(frame);
    case 119: // Prism and AVS, which drivers mix up. Each gives its length, in either byte order.
    case 163:
      return frame.skip(Math.min(u32le(bytes, at + 4), u32be(bytes, at + 4)), "wifi");
    case 239:
      return nflog(frame);
    case 252:
      return "exported-pdu";
    case 281: // Ethernet with a switch's tag: Broadcom's two forms, and Marvell's two.
    case 282:
    case 284:
      return frame.skip(4, "ethernet");
    case 285:
      return frame.skip(8, "ethernet");
    default:
      return unknownLink(String(linkType));
  }
}

function cooked(frame: Frame, length: number, device: number, protocol: number): Step {
  if (device === DEVICE.netlink || device === DEVICE.can) return HARMLESS;
  if (device === DEVICE.wifi) return frame.skip(length, "wifi");
  const next = frame.skip(length, byEtherType(protocol));
  return device === DEVICE.radiotap ? radiotap(frame) : next;
}

/** A header that names the link type of what follows it. */
function wrapped(frame: Frame, length: number, linkType: number): Step {
  if (frame.lacks(Math.max(8, length))) return frame.tooShort;
  if (PKTAP.includes(linkType) || linkType === 192) return MALFORMED;
  frame.at += length;
  return link(frame, linkType);
}

/** Its attributes are in the byte order of the host that wrote them, which their small type numbers give away. */
function nflog(frame: Frame): Step {
  const { bytes } = frame;
  const read = frame.u8(6) === 0 ? u16be : u16le;
  let etherType = 0;
  for (frame.at += 4; !frame.lacks(4);) {
    const [length, type] = [read(bytes, frame.at), read(bytes, frame.at + 2)];
    if (length < 4) return MALFORMED;
    if (type === NFLOG.payload) {
      frame.limit(length);
      return frame.skip(4, etherType === 0 ? "ip" : byEtherType(etherType));
    }
    if (type === NFLOG.header) etherType = frame.u16(4);
    frame.at += (length + 3) & ~3;
  }
  return SNAPPED;
}
