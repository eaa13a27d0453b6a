import { NO_BYTES } from "../data/bytes";
import type { CaptureFile, Packet } from "../model";

/** The record at hand is not all there yet. */
export const INCOMPLETE = 0;
/** No record can start here. */
export const DAMAGED = -1;

/** One layout of capture file, as a run of records. */
export interface CaptureFormat {
  /** The records so far that later ones depend on. The array only grows, until it is replaced. */
  readonly preamble: readonly Buffer[];
  /** Reads the record at `at`, and gives its size, `INCOMPLETE` or `DAMAGED`. */
  read(bytes: Buffer, at: number): number;
  /** After damage: whether a record surely starts at `at`; `null` where that takes more bytes. */
  resumesAt(bytes: Buffer, at: number, atEnd: boolean): boolean | null;
}

export type PacketCursor = { -readonly [Key in keyof Packet]: Packet[Key] };

export function packetCursor(file: CaptureFile): PacketCursor {
  return {
    file,
    packet: 0,
    seconds: 0,
    nanos: 0,
    digits: 6,
    linkType: 0,
    bytes: NO_BYTES,
    start: 0,
    end: 0,
    wireLength: 0,
  };
}
