import { NO_BYTES, Viewer } from "../data/bytes";
import { Address } from "./address";

export const FIN = 0x01;
export const SYN = 0x02;
export const RST = 0x04;
export const PSH = 0x08;
export const ACK = 0x10;

/** The TCP segment or UDP datagram at hand. One object serves for every packet. */
export class Segment {
  readonly source = new Address();
  readonly destination = new Address();
  sourcePort = 0;
  destinationPort = 0;
  /** Of both ends. It is the same in both directions, and small enough to be a cheap key. */
  hash = 0;
  /** Sequence numbers are kept as signed 32-bit integers, so that `(a - b) | 0` is their distance across a wrap. */
  seq = 0;
  ack = 0;
  flags = 0;
  /** The payload is `bytes` from `start` up to `end`. */
  bytes = NO_BYTES;
  start = 0;
  end = 0;
  /** Payload that was on the wire but that a snap length cut off. */
  missing = 0;
  /** TCP's options lie from here up to `start`. */
  options = 0;
  /** IPv4's identification, or the end of IPv6's flow label. */
  ipId = 0;
  hopLimit = 0;
  /** The interface and direction in which it was captured, where the link header says. */
  tap = 0;

  readonly #viewer = new Viewer();

  payload(): Buffer {
    return this.#viewer.view(this.bytes, this.start, this.end);
  }

  /** Once the addresses have been set. */
  setPorts(sourcePort: number, destinationPort: number): void {
    this.sourcePort = sourcePort;
    this.destinationPort = destinationPort;
    this.hash = connectionHash(this.source, sourcePort, this.destination, destinationPort);
  }

  setPayload(bytes: Buffer, start: number, end: number, wireEnd: number): void {
    this.bytes = bytes;
    this.options = this.start = start;
    this.end = Math.max(start, end);
    this.missing = wireEnd - this.end;
  }

  travels(from: Address, fromPort: number, to: Address, toPort: number): boolean {
    return (
      this.sourcePort === fromPort &&
      this.destinationPort === toPort &&
      this.source.equals(from) &&
      this.destination.equals(to)
    );
  }
}

export function connectionHash(one: Address, onePort: number, other: Address, otherPort: number): number {
  return (one.hashWith(onePort) + other.hashWith(otherPort)) & 0x3fffffff;
}
