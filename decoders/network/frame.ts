import { NO_BYTES, u16be, u8 } from "../data/bytes";
import type { Moment, Packet } from "../model";
import { Segment } from "./segment";
import { MALFORMED, SNAPPED, type Verdict } from "./verdict";

/** A header that only wraps another. */
export type Wrapping =
  "ethernet" | "vlan" | "vn-tag" | "backbone" | "llc" | "mpls" | "nsh" | "pppoe" | "ppp" | "wifi" | "gre";

export type Layer = Wrapping | "ip" | "fragment" | "tcp" | "udp" | "dns" | "icmp" | "icmp6" | "a-msdu" | "exported-pdu";

/** What reading a header gives: the layer that follows it, or else the verdict on the frame. */
export type Step = Layer | Verdict;

export interface FragmentHeader {
  readonly protocol: number;
  readonly id: number;
  readonly offset: number;
  readonly last: boolean;
}

/** The reader reuses its packet, so a moment that is kept must be a copy. */
export function momentOf({ file, packet, seconds, nanos, digits }: Packet): Moment {
  return { file, packet, seconds, nanos, digits };
}

/** The part of a frame that is still to be read. One object serves for every packet. */
export class Frame {
  bytes = NO_BYTES;
  at = 0;
  /** The captured bytes stop here. */
  end = 0;
  /** Those on the wire went on to here. */
  wireEnd = 0;
  /** Where a link header says that padding begins, whatever IP's own length says; else 0. */
  paddingAt = 0;
  fragment: FragmentHeader = { protocol: 0, id: 0, offset: 0, last: true };
  /** Filled in layer by layer. */
  readonly segment = new Segment();

  begin({ bytes, start, end, wireLength }: Packet): void {
    this.moveTo(bytes, start, end, Math.max(end, start + wireLength));
    this.segment.tap = 0;
  }

  moveTo(bytes: Buffer, at: number, end: number, wireEnd: number): void {
    this.bytes = bytes;
    this.at = at;
    this.end = end;
    this.wireEnd = wireEnd;
    this.paddingAt = 0;
  }

  /** The verdict where a header is not all there. */
  get tooShort(): Verdict {
    return this.end < this.wireEnd ? SNAPPED : MALFORMED;
  }

  lacks(length: number): boolean {
    return this.at + length > this.end;
  }

  u8(offset: number): number {
    return this.lacks(offset + 1) ? 0 : u8(this.bytes, this.at + offset);
  }

  u16(offset: number): number {
    return this.lacks(offset + 2) ? 0 : u16be(this.bytes, this.at + offset);
  }

  /** Steps over a header, to what it says comes next. */
  skip(length: number, next: Step): Step {
    if (this.lacks(length)) return this.tooShort;
    this.at += length;
    return next;
  }

  /** What follows so many bytes is not part of this layer. */
  limit(length: number): void {
    this.wireEnd = this.at + length;
    if (this.end > this.wireEnd) this.end = this.wireEnd;
  }
}
