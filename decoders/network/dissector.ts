import { i32be, u16be, u32be, u8 } from "../data/bytes";
import type { Packet } from "../model";
import { noticeType, type Notices } from "../session/notices";
import { Fragments } from "./fragments";
import { NOT_IP, SCRAMBLED, UNKNOWN_PPP, UNSUPPORTED_LINK, findIp } from "./link";
import { QUIC_UNREAD, QuicFlows } from "./quic";
import { Segment } from "./segment";
import { findIpInGre, findIpInUdp } from "./tunnels";

const IP = {
  inIpv4: 4,
  tcp: 6,
  udp: 17,
  inIpv6: 41,
  fragment: 44,
  gre: 47,
  esp: 50,
  auth: 51,
  icmp: 1,
  icmp6: 58,
} as const;
const IPV6_OPTION_HEADERS = new Set([0, 43, 60, 135]);

const MAX_TUNNELS = 4;

const UNKNOWN_LINK = noticeType(
  "unsupported-link",
  "Packets of link type {subjects} cannot be read. Capture on an Ethernet or loopback interface, or on “any”.",
);
const SNAPPED = noticeType(
  "snapped-packets",
  "Packets were cut short by the capture's snap length, so errors in them may be missing. Capture whole packets: tcpdump -s 0.",
);
const IPSEC = noticeType(
  "encrypted",
  "IPsec packets were not read. Capture on the tunnel's inner interface, or at either peer's application.",
);
const SCRAMBLED_PPP = noticeType(
  "encrypted",
  "Compressed or encrypted PPP packets were not read. Capture on the link's own interface, such as ppp0.",
);
const FOREIGN_PPP = noticeType(
  "unsupported-link",
  "Packets on a PPP link carry something other than IP, and were not read. Capture at either end of the link, on “any”.",
);
const MALFORMED = noticeType("undecodable", "Packets with a damaged IP or TCP header were skipped.");

export interface SegmentSink {
  segment(segment: Segment, packet: Packet): void;
  /** A piece of a datagram between the segment's addresses, whose other fields mean nothing yet. */
  fragment?(segment: Segment, packet: Packet): void;
}

/** Finds the TCP segment in a frame, through link headers, IP fragments and plain tunnels. */
export class Dissector {
  readonly #segment = new Segment();
  readonly #quic = new QuicFlows();
  readonly #fragments: Fragments;
  #depth = 0;

  constructor(
    private readonly sink: SegmentSink,
    private readonly notices: Notices,
  ) {
    this.#fragments = new Fragments(notices);
  }

  packet(packet: Packet): void {
    const { bytes, start, end, linkType } = packet;
    const ip = findIp(linkType, bytes, start, end);
    if (ip === UNSUPPORTED_LINK) return this.notices.raise(UNKNOWN_LINK, String(linkType));
    this.#depth = 0;
    this.#ip(packet, bytes, ip, end, Math.max(end, start + packet.wireLength));
  }

  finish(): void {
    this.#fragments.finish();
  }

  // In all of these, the captured bytes stop at `end`, and those on the wire went on to `wireEnd`.

  #ip(packet: Packet, bytes: Buffer, at: number, end: number, wireEnd: number): void {
    if (at === SCRAMBLED) return this.notices.raise(SCRAMBLED_PPP);
    if (at === UNKNOWN_PPP) return this.notices.raise(FOREIGN_PPP);
    if (at < 0 || this.#depth++ > MAX_TUNNELS) return;
    if (end - at < 20) return this.#tooShort(end, wireEnd);
    const version = u8(bytes, at) >> 4;
    if (version === 4) this.#ipv4(packet, bytes, at, end, wireEnd);
    else if (version === 6) this.#ipv6(packet, bytes, at, end, wireEnd);
  }

  #ipv4(packet: Packet, bytes: Buffer, at: number, frameEnd: number, frameWireEnd: number): void {
    const payload = at + (u8(bytes, at) & 15) * 4;
    const length = u16be(bytes, at + 2);
    // With segmentation offload the length is left for the network card to fill in.
    const wireEnd = length === 0 ? frameWireEnd : at + length;
    const end = Math.min(frameEnd, wireEnd);
    if (payload < at + 20 || payload > end) return this.#tooShort(end, wireEnd);
    this.#segment.source.readV4(bytes, at + 12);
    this.#segment.destination.readV4(bytes, at + 16);
    const protocol = u8(bytes, at + 9);
    const fragment = u16be(bytes, at + 6) & 0x3fff;
    if (fragment === 0) return this.#transport(packet, protocol, bytes, payload, end, wireEnd);
    const place = { id: u16be(bytes, at + 4), offset: (fragment & 0x1fff) * 8, last: fragment < 0x2000 };
    this.#fragment(packet, protocol, place, bytes.subarray(payload, end), end < wireEnd);
  }

  #ipv6(packet: Packet, bytes: Buffer, at: number, frameEnd: number, frameWireEnd: number): void {
    const length = u16be(bytes, at + 4);
    const wireEnd = length === 0 ? frameWireEnd : at + 40 + length;
    const end = Math.min(frameEnd, wireEnd);
    if (at + 40 > end) return this.#tooShort(end, wireEnd);
    this.#segment.source.readV6(bytes, at + 8);
    this.#segment.destination.readV6(bytes, at + 24);
    this.#transport(packet, u8(bytes, at + 6), bytes, at + 40, end, wireEnd);
  }

  #transport(packet: Packet, first: number, bytes: Buffer, start: number, end: number, wireEnd: number): void {
    let protocol = first;
    let at = start;
    while (protocol !== IP.tcp && (protocol === IP.auth || IPV6_OPTION_HEADERS.has(protocol))) {
      if (at + 8 > end) return this.#tooShort(end, wireEnd);
      const size = protocol === IP.auth ? (u8(bytes, at + 1) + 2) * 4 : (u8(bytes, at + 1) + 1) * 8;
      protocol = u8(bytes, at);
      at += size;
    }
    if (protocol === IP.tcp) this.#tcp(packet, bytes, at, end, wireEnd);
    else if (protocol === IP.udp) this.#udp(packet, bytes, at, end, wireEnd);
    else if (protocol === IP.inIpv4 || protocol === IP.inIpv6) this.#ip(packet, bytes, at, end, wireEnd);
    else if (protocol === IP.esp) this.notices.raise(IPSEC);
    else if (protocol === IP.gre) this.#ip(packet, bytes, findIpInGre(bytes, at, end), end, wireEnd);
    else if (protocol === IP.fragment && at + 8 <= end) {
      const word = u16be(bytes, at + 2);
      const place = { id: u32be(bytes, at + 4), offset: word & 0xfff8, last: (word & 1) === 0 };
      this.#fragment(packet, u8(bytes, at), place, bytes.subarray(at + 8, end), end < wireEnd);
    }
  }

  #fragment(
    packet: Packet,
    protocol: number,
    { id, offset, last }: { id: number; offset: number; last: boolean },
    bytes: Buffer,
    snapped: boolean,
  ): void {
    if (protocol === IP.udp || protocol === IP.icmp || protocol === IP.icmp6 || this.#depth++ > MAX_TUNNELS) return;
    if (snapped) return this.notices.raise(SNAPPED);
    const { source, destination } = this.#segment;
    this.sink.fragment?.(this.#segment, packet);
    const key = `${source.toString()} ${destination.toString()} ${protocol} ${id}`;
    const whole = this.#fragments.add({ key, offset, last, bytes, seconds: packet.seconds });
    if (whole) this.#transport(packet, protocol, whole, 0, whole.length, whole.length);
  }

  #tcp(packet: Packet, bytes: Buffer, at: number, end: number, wireEnd: number): void {
    const payload = at + (u8(bytes, at + 12) >> 4) * 4;
    if (at + 20 > end || payload < at + 20 || payload > wireEnd) return this.#tooShort(end, wireEnd);
    const segment = this.#segment;
    segment.sourcePort = u16be(bytes, at);
    segment.destinationPort = u16be(bytes, at + 2);
    segment.seq = i32be(bytes, at + 4);
    segment.ack = i32be(bytes, at + 8);
    segment.flags = u8(bytes, at + 13);
    segment.bytes = bytes;
    segment.start = payload;
    segment.end = Math.max(payload, end);
    segment.missing = wireEnd - segment.end;
    if (segment.missing > 0) this.notices.raise(SNAPPED);
    this.sink.segment(segment, packet);
  }

  #udp(packet: Packet, bytes: Buffer, at: number, end: number, wireEnd: number): void {
    const segment = this.#segment;
    segment.sourcePort = u16be(bytes, at);
    segment.destinationPort = u16be(bytes, at + 2);
    const ports = [segment.sourcePort, segment.destinationPort];
    const tunnelled = findIpInUdp(segment.destinationPort, bytes, at + 8, end);
    if (tunnelled !== NOT_IP) {
      this.#ip(packet, bytes, tunnelled, end, wireEnd);
    } else if (this.#quic.includes(bytes, at + 8, end, segment.connectionHash(), ports)) {
      this.notices.raise(QUIC_UNREAD);
    }
  }

  #tooShort(end: number, wireEnd: number): void {
    this.notices.raise(end < wireEnd ? SNAPPED : MALFORMED);
  }
}
