import { NO_BYTES } from "../bytes";
import type { Steps } from "./steps";
import { Xxh32 } from "./xxhash";

export const LZ4_MAGIC = 0x184d2204;

const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksum: 16, independent: 32 };
const STORED = 0x8000_0000;
/** How far back a match may reach. */
const HISTORY_BYTES = 65_536;
const SHORTEST_MATCH = 4;
/** Below this, a loop is quicker than a call. */
const LONG_COPY = 48;

/** One frame of LZ4's frame format, after its magic number. */
export function* readLz4Frame(): Steps {
  const [flags = 0, sizes = 0] = yield 2;
  if (flags >> 6 !== 1 || flags & FLAG.dictionary) throw new Error("It is of another version, or needs a dictionary.");
  yield flags & FLAG.contentSize ? 9 : 1;
  const blockBytes = 1 << (8 + 2 * ((sizes >> 4) & 7));
  const hash = flags & FLAG.contentChecksum ? new Xxh32() : null;
  let history = NO_BYTES;
  for (let header = (yield 4).readUInt32LE(0); header !== 0; header = (yield 4).readUInt32LE(0)) {
    const size = header % STORED;
    if (size > blockBytes) throw new Error("A block is too long.");
    const body = yield size;
    const checksum = flags & FLAG.blockChecksum ? new Xxh32().update(body).low32() : null;
    const room = Math.min(blockBytes, header >= STORED ? size : size * 255);
    const buffer = Buffer.allocUnsafe(history.length + room);
    const start = history.copy(buffer);
    const { end, sound } =
      header >= STORED ? { end: start + body.copy(buffer, start), sound: true } : expand(body, buffer, start);
    const output = buffer.subarray(start, end);
    hash?.update(output);
    if (!(flags & FLAG.independent)) history = Buffer.from(buffer.subarray(Math.max(0, end - HISTORY_BYTES), end));
    yield output;
    if (!sound || (checksum !== null && (yield 4).readUInt32LE(0) !== checksum)) throw new Error("A block is damaged.");
  }
  if (hash && (yield 4).readUInt32LE(0) !== hash.low32()) throw new Error("The checksum is wrong.");
}

/** Writes a block's literals and matches from `start` on, for as long as they make sense. */
function expand(block: Buffer, into: Buffer, start: number): { end: number; sound: boolean } {
  let at = 0;
  let end = start;
  const lengthFrom = (nibble: number) => {
    let length = nibble;
    for (let more = nibble === 15; more && at < block.length; more = block[at++] === 255) length += block[at]!;
    return length;
  };
  while (at < block.length) {
    const token = block[at++]!;
    const literals = lengthFrom(token >> 4);
    const present = Math.min(literals, block.length - at, into.length - end);
    if (present >= LONG_COPY) block.copy(into, end, at, at + present);
    else for (let i = 0; i < present; i++) into[end + i] = block[at + i]!;
    at += present;
    end += present;
    if (present < literals || at + 2 > block.length) return { end, sound: present === literals && at === block.length };
    const distance = block[at++]! | (block[at++]! << 8);
    const length = lengthFrom(token & 15) + SHORTEST_MATCH;
    if (distance === 0 || distance > end || end + length > into.length) break;
    if (length >= LONG_COPY && distance >= length) into.copyWithin(end, end - distance, end - distance + length);
    else for (let i = end; i < end + length; i++) into[i] = into[i - distance]!;
    end += length;
  }
  return { end, sound: false };
}
