import { u32be, u32le } from "../data/bytes";
import { LIMITS } from "../limits";
import type { PacketSink } from "../model";
import { DAMAGED, INCOMPLETE, type CaptureFormat, type PacketCursor } from "./format";

const FILE_HEADER = 24;
/** Writers exceed the snap length that they declare, but not this one. */
const USUAL_SNAP_LENGTH = 262_144;
const SECONDS_A_DAY = 86_400;
/** Some writers round a fraction up past a whole second. A larger one means nothing, and the last packet's is kept. */
const MAX_NANOS = 2e9;

const VARIANTS = new Map([
  [0xa1b2c3d4, { digits: 6, recordHeader: 16 }],
  [0xa1b23c4d, { digits: 9, recordHeader: 16 }],
  [0xa1b2cd34, { digits: 6, recordHeader: 24 }],
]);

export function isPcap(bytes: Buffer, at = 0): boolean {
  return VARIANTS.has(u32le(bytes, at)) || VARIANTS.has(u32be(bytes, at));
}

export class Pcap implements CaptureFormat {
  preamble: Buffer[] = [];
  #littleEndian = true;
  #recordHeader = 0;
  #nanosPerTick = 1;
  #maxLength = 0;

  constructor(
    private readonly sink: PacketSink,
    private readonly cursor: PacketCursor,
  ) {}

  read(bytes: Buffer, at: number): number {
    if (this.#recordHeader === 0) return this.#readFileHeader(bytes, at);
    if (bytes.length - at < this.#recordHeader) return INCOMPLETE;
    const nanos = this.#u32(bytes, at + 4) * this.#nanosPerTick;
    const length = this.#u32(bytes, at + 8);
    const wireLength = this.#u32(bytes, at + 12);
    const seconds = this.#u32(bytes, at);
    const plausible = this.#isPlausible(length, wireLength) && (nanos < MAX_NANOS || this.#isSound(bytes, at));
    // Files joined with `cat` have a file header where a record should be.
    if ((length === 0 || !plausible) && isPcap(bytes, at)) return this.#readFileHeader(bytes, at);
    if (!plausible) return DAMAGED;
    const start = at + this.#recordHeader;
    if (start + length > bytes.length) return INCOMPLETE;

    const { cursor } = this;
    cursor.packet++;
    if (nanos < MAX_NANOS) {
      cursor.seconds = seconds + (nanos < 1e9 ? 0 : 1);
      cursor.nanos = nanos < 1e9 ? nanos : nanos - 1e9;
    } else if (seconds !== cursor.seconds) {
      cursor.seconds = seconds;
      cursor.nanos = 0;
    }
    cursor.bytes = bytes;
    cursor.start = start;
    cursor.end = start + length;
    cursor.wireLength = wireLength;
    this.sink.packet(cursor);
    return this.#recordHeader + length;
  }

  /** Records have no marker, so it takes two sound headers in a row, close in time. */
  resumesAt(bytes: Buffer, at: number, atEnd: boolean): boolean | null {
    if (bytes.length - at < this.#recordHeader) return null;
    if (!this.#isSound(bytes, at)) return false;
    const seconds = this.#u32(bytes, at);
    const next = at + this.#recordHeader + this.#u32(bytes, at + 8);
    if (next === bytes.length && atEnd) return true;
    if (next + this.#recordHeader > bytes.length) return null;
    return this.#isSound(bytes, next) && Math.abs(this.#u32(bytes, next) - seconds) < SECONDS_A_DAY;
  }

  #readFileHeader(bytes: Buffer, at: number): number {
    if (bytes.length - at < FILE_HEADER) return INCOMPLETE;
    this.#littleEndian = VARIANTS.has(u32le(bytes, at));
    const variant = VARIANTS.get(this.#u32(bytes, at));
    if (!variant) return DAMAGED;
    this.preamble = [Buffer.from(bytes.subarray(at, at + FILE_HEADER))];
    this.#recordHeader = variant.recordHeader;
    this.#nanosPerTick = 10 ** (9 - variant.digits);
    this.#maxLength = Math.min(Math.max(this.#u32(bytes, at + 16), USUAL_SNAP_LENGTH), LIMITS.recordBytes);
    this.cursor.digits = variant.digits;
    // The upper bits describe the frame check sequence.
    this.cursor.linkType = this.#u32(bytes, at + 20) & 0xffff;
    return FILE_HEADER;
  }

  #isPlausible(length: number, wireLength: number): boolean {
    return length <= this.#maxLength && length + wireLength > 0 && wireLength <= LIMITS.recordBytes;
  }

  #isSound(bytes: Buffer, at: number): boolean {
    const length = this.#u32(bytes, at + 8);
    const wireLength = this.#u32(bytes, at + 12);
    const { packet, seconds } = this.cursor;
    const isNear = packet === 0 || Math.abs(this.#u32(bytes, at) - seconds) <= 30 * SECONDS_A_DAY;
    return isNear && length >= 20 && length <= wireLength && this.#isPlausible(length, wireLength);
  }

  #u32(bytes: Buffer, at: number): number {
    return this.#littleEndian ? u32le(bytes, at) : u32be(bytes, at);
  }
}
