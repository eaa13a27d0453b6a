import type { Unreachable } from "../carriers/tcp/unreachable";
import { i32be, u16be, u8 } from "../data/bytes";
import type { Packet } from "../model";
import type { Notices } from "../session/notices";
import { backbone, ethernet, llc, mpls, ppp, pppoe, vlan, vnTag } from "./ethernet";
import { ExportedPdus } from "./exported-pdus";
import { Fragments } from "./fragments";
import { Frame, type Layer, type Step, type Wrapping } from "./frame";
import { readIcmp } from "./icmp";
import { ip, transport } from "./ip";
import { link } from "./link";
import { Nat } from "./nat";
import { ACK, RST, SYN, type Segment } from "./segment";
import { gre, nsh } from "./tunnels";
import { Udp } from "./udp";
import { READ, SNAPPED, TOO_DEEP, type Verdict } from "./verdict";
import { subframes, wifi } from "./wifi";

const MAX_HEADERS = 40;
const DNS_RESPONSE = 0x80;

const WRAPPINGS: Readonly<Record<Wrapping, (frame: Frame) => Step>> = {
  ethernet,
  vlan,
  "vn-tag": vnTag,
  backbone,
  llc,
  mpls,
  nsh,
  pppoe,
  ppp,
  wifi,
  gre,
};

export interface SegmentSink {
  segment(segment: Segment, packet: Packet): void;
  /** A DNS message over UDP. */
  lookup?(datagram: Segment, packet: Packet): void;
  /** ICMP says that the quoted packet was not delivered. */
  unreachable?(quoted: Segment, packet: Packet, why: Unreachable): void;
  /** The packet holds a piece of the datagram with this key, and may have made it whole. */
  fragment?(key: string, packet: Packet, isWhole: boolean): void;
}

/** Reads a frame header by header, until it is passed on, known to be harmless, or counted in a notice. */
export class Dissector {
  readonly #frame = new Frame();
  readonly #udp = new Udp();
  readonly #nat = new Nat();
  readonly #exported = new ExportedPdus();
  readonly #fragments: Fragments;

  constructor(
    private readonly sink: SegmentSink,
    private readonly notices: Notices,
  ) {
    this.#fragments = new Fragments(notices);
  }

  packet(packet: Packet): void {
    this.#frame.begin(packet);
    this.#follow(link(this.#frame, packet.linkType), packet, 0);
  }

  finish(): void {
    this.#fragments.finish();
  }

  #follow(first: Step, packet: Packet, headersBefore: number): void {
    let step = first;
    for (let headers = headersBefore; typeof step === "string"; headers++) {
      step = headers < MAX_HEADERS ? this.#read(step, packet, headers) : TOO_DEEP;
    }
    if (step.notice) this.notices.raise(step.notice, step.subject);
  }

  #read(layer: Layer, packet: Packet, headers: number): Step {
    const frame = this.#frame;
    switch (layer) {
      case "ip":
        return ip(frame);
      case "tcp":
        return this.#tcp(packet);
      case "udp":
        return this.#udp.read(frame);
      case "dns":
        return this.#dns(packet);
      case "icmp":
        return this.#icmp(packet, 4);
      case "icmp6":
        return this.#icmp(packet, 6);
      case "fragment":
        return this.#fragment(packet);
      case "exported-pdu":
        return this.#exportedPdu(packet);
      case "a-msdu":
        for (const step of subframes(frame)) this.#follow(step, packet, headers + 1);
        return READ;
      default:
        return WRAPPINGS[layer](frame);
    }
  }

  #tcp(packet: Packet): Verdict {
    const { bytes, at, end, wireEnd, segment } = this.#frame;
    const payload = at + (u8(bytes, at + 12) >> 4) * 4;
    if (at + 20 > end || payload < at + 20 || payload > wireEnd) return this.#frame.tooShort;
    const flags = u8(bytes, at + 13);
    segment.setPorts(u16be(bytes, at), u16be(bytes, at + 2));
    segment.seq = i32be(bytes, at + 4);
    segment.ack = i32be(bytes, at + 8);
    // A receiver looks at RST first, so such a segment opens nothing.
    segment.flags = flags & RST ? flags & ~SYN : flags;
    segment.setPayload(bytes, payload, end, wireEnd);
    if (payload <= end) segment.options = at + 20;
    this.#nat.restore(segment, packet, segment.flags & SYN ? (flags & ACK ? "answers" : "opens") : "continues");
    this.sink.segment(segment, packet);
    return segment.missing > 0 ? SNAPPED : READ;
  }

  #dns(packet: Packet): Verdict {
    const { bytes, at, end, wireEnd, segment } = this.#frame;
    segment.seq = u16be(bytes, at);
    segment.ack = segment.seq + 1;
    segment.flags = 0;
    segment.setPayload(bytes, at, end, wireEnd);
    this.#nat.restore(segment, packet, u8(bytes, at + 2) & DNS_RESPONSE ? "answers" : "opens");
    this.sink.lookup?.(segment, packet);
    return segment.missing > 0 ? SNAPPED : READ;
  }

  #icmp(packet: Packet, version: 4 | 6): Verdict {
    const { segment } = this.#frame;
    const message = readIcmp(this.#frame, version);
    if ("notice" in message) return message;
    this.#nat.translate(segment);
    this.sink.unreachable?.(segment, packet, message);
    return READ;
  }

  #fragment(packet: Packet): Step {
    const frame = this.#frame;
    if (frame.end < frame.wireEnd) return SNAPPED;
    const { protocol, id, offset, last } = frame.fragment;
    const key = `${frame.segment.source.toString()} ${frame.segment.destination.toString()} ${protocol} ${id}`;
    const bytes = frame.bytes.subarray(frame.at, frame.end);
    const whole = this.#fragments.add({ key, offset, last, bytes, seconds: packet.seconds });
    this.sink.fragment?.(key, packet, whole !== null);
    if (!whole) return READ;
    frame.moveTo(whole, 0, whole.length, whole.length);
    return transport(frame, protocol);
  }

  #exportedPdu(packet: Packet): Step {
    const { segment } = this.#frame;
    const step = this.#exported.read(this.#frame);
    if (step !== READ) return step;
    this.sink.segment(segment, packet);
    return segment.missing > 0 ? SNAPPED : READ;
  }
}
