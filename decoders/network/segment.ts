import { NO_BYTES, Viewer } from "../data/bytes";
import { Address } from "./address";

export const FIN = 0x01;
export const SYN = 0x02;
export const RST = 0x04;
export const PSH = 0x08;
export const ACK = 0x10;

/** The TCP segment at hand. One object serves for every packet. */
export class Segment {
  readonly source = new Address();
  readonly destination = new Address();
  sourcePort = 0;
  destinationPort = 0;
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

  readonly #viewer = new Viewer();

  payload(): Buffer {
    return this.#viewer.view(this.bytes, this.start, this.end);
  }

  /** The same in both directions, and small enough to be a cheap key. */
  connectionHash(): number {
    return connectionHash(this.source, this.sourcePort, this.destination, this.destinationPort);
  }
}

export function connectionHash(one: Address, onePort: number, other: Address, otherPort: number): number {
  return (one.hashWith(onePort) + other.hashWith(otherPort)) & 0x3fffffff;
}
