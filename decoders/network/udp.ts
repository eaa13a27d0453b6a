import { hasPrefix, u32be } from "../data/bytes";
import { RecentMap } from "../data/recent-map";
import { DNS_PORT, isDns } from "../dns/message";
import type { Frame, Step } from "./frame";
import { tunnelInUdp } from "./tunnels";
import { DTLS, HARMLESS, QUIC, SNAPPED, encryptedTunnel, unknownUdp, type Verdict } from "./verdict";

const PORT = { netbios: 137, https: 443, ipsec: 4500, mdns: 5353, llmnr: 5355 } as const;
const MAX_FLOWS = 32_768;

// prettier-ignore
const HOUSEKEEPING_PORTS = new Set([
  67, 68, 546, 547, // DHCP
  123, 319, 320, 323, // Time
  PORT.netbios, 138, PORT.mdns, PORT.llmnr, 427, 1900, 3702, 17500, 57621, // Finding names and services
  9, 500, 5350, 5351, // Wake-on-LAN, IKE and port mapping
  520, 521, 646, 1985, 3784, 3785, 4784, 6696, // Routing
]);
const TRACEROUTE = { firstPort: 33434, lastPort: 33534, mostHops: 30 } as const;
/** Devices answer an SSDP search from any port. */
const SSDP_ANSWER = Buffer.from("HTTP/1.1 200 OK\r\n");
const STUN_COOKIE = 0x2112a442;
/** Binding requests, indications and successes, which only probe a path. TURN's messages may carry data. */
const STUN_BINDINGS = new Set([0x0001, 0x0011, 0x0101]);

/** Tells what a UDP datagram carries. */
export class Udp {
  /** Only a handshake shows what some protocols are. Their later packets are known by their flow. */
  readonly #flows = new RecentMap<number, Verdict>(MAX_FLOWS);

  read(frame: Frame): Step {
    if (frame.lacks(8)) return frame.tooShort;
    const { segment } = frame;
    const length = frame.u16(4);
    segment.setPorts(frame.u16(0), frame.u16(2));
    if (length >= 8 && frame.at + length < frame.wireEnd) frame.limit(length);
    frame.at += 8;
    if (isLookup(frame)) return "dns";
    return tunnelInUdp(frame) ?? this.#classify(frame);
  }

  #classify(frame: Frame): Verdict {
    const { sourcePort, destinationPort, hash } = frame.segment;
    if (isHousekeeping(frame)) return HARMLESS;
    const handshake = byHandshake(frame);
    if (handshake) this.#flows.set(hash, handshake);
    const known = this.#flows.get(hash);
    if (known) return known;
    if (usesPort(frame, PORT.ipsec)) return encryptedTunnel("IPsec");
    if (usesPort(frame, PORT.https) && frame.u8(0) & 0x40) return QUIC;
    return frame.lacks(12) && frame.end < frame.wireEnd
      ? SNAPPED
      : unknownUdp(String(Math.min(sourcePort, destinationPort)));
  }
}

function usesPort({ segment }: Frame, port: number): boolean {
  return segment.sourcePort === port || segment.destinationPort === port;
}

/** Three local protocols borrow DNS's format. A real resolver may be on port 5353 too, but is asked to recurse. */
function isLookup(frame: Frame): boolean {
  const asksRecursion = (frame.u8(2) & 1) !== 0;
  if (usesPort(frame, DNS_PORT)) return isDns(frame.bytes, frame.at, frame.end, "expected");
  if (usesPort(frame, PORT.netbios) || usesPort(frame, PORT.llmnr) || frame.segment.destination.isGroup) return false;
  return (asksRecursion || !usesPort(frame, PORT.mdns)) && isDns(frame.bytes, frame.at, frame.end, "unexpected");
}

function isHousekeeping(frame: Frame): boolean {
  const { bytes, at, segment } = frame;
  const { sourcePort, destinationPort, hopLimit } = segment;
  const isKeepAlive = frame.wireEnd - at <= 1;
  if (isKeepAlive || segment.destination.isGroup) return true;
  if (HOUSEKEEPING_PORTS.has(Math.min(sourcePort, destinationPort))) return true;
  if (
    destinationPort >= TRACEROUTE.firstPort &&
    destinationPort <= TRACEROUTE.lastPort &&
    hopLimit <= TRACEROUTE.mostHops
  )
    return true;
  if (frame.lacks(20)) return false;
  if (u32be(bytes, at + 4) === STUN_COOKIE) return STUN_BINDINGS.has(frame.u16(0));
  return hasPrefix(bytes, at, SSDP_ANSWER) === true && /\nUSN:/i.test(bytes.toString("latin1", at, frame.end));
}

/** The lengths of WireGuard's three handshake messages, by their type. */
const WIREGUARD_LENGTHS = [undefined, 148, 92, 64];
const WIREGUARD_DATA = 4;

function byHandshake(frame: Frame): Verdict | null {
  if (frame.lacks(13)) return null;
  const first = frame.u8(0);
  const length = frame.wireEnd - frame.at;
  if (first >= 0xc0 && isQuicVersion(u32be(frame.bytes, frame.at + 1))) return QUIC;
  if (first >= 20 && first <= 25 && (frame.u16(1) === 0xfefd || frame.u16(1) === 0xfeff)) return DTLS;
  const fitsWireGuard = first === WIREGUARD_DATA ? length >= 32 : length === WIREGUARD_LENGTHS[first];
  return fitsWireGuard && frame.u8(1) === 0 && frame.u16(2) === 0 ? encryptedTunnel("WireGuard") : null;
}

function isQuicVersion(version: number): boolean {
  const isDraft = version >>> 8 === 0xff0000;
  return version === 1 || version === 0x6b3343cf || isDraft;
}
