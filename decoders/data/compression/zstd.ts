import { Decompress } from "fzstd";
import { TooCostly, type Steps } from "./steps";
import { Xxh64 } from "./xxhash";

export const ZSTD_MAGIC = 0xfd2fb528;

const MAX_BLOCK_BYTES = 128 * 1024;
/** The most that the zstd command itself accepts unasked. */
const MAX_WINDOW_BYTES = 128 * 1024 * 1024;
/** fzstd moves its whole window for each block, so tiny blocks in a large window must be paid for by output. */
const MOVES = { freeBytes: 2 ** 34, perOutputByte: 2048 };
const RLE_BLOCK = 1;
/** fzstd waits for as many bytes as the longest header has before it reads any. */
const LONGEST_HEADER = 18;
const EMPTY_BLOCK = Buffer.alloc(3);

/** One frame of RFC 8878, after its magic number. fzstd decodes the blocks, but neither bounds nor checks anything. */
export function* readZstdFrame(): Steps {
  const flags = (yield 1).readUInt8(0);
  const { windowBytes, contentBytes } = yield* readSizes(flags);
  if (windowBytes > MAX_WINDOW_BYTES) throw new TooCostly(`its window is larger than ${MAX_WINDOW_BYTES >> 20} MiB`);
  const output: Buffer[] = [];
  const blocks = new Decompress((block) => {
    if (block.length > 0) output.push(Buffer.from(block.buffer, block.byteOffset, block.length));
  });
  blocks.push(plainHeader(windowBytes));
  const hash = flags & 4 ? new Xxh64() : null;
  let produced = 0;
  for (let count = 1, isLast = false; !isLast; count++) {
    const header = (yield 3).readUIntLE(0, 3);
    const size = header >> 3;
    isLast = (header & 1) === 1;
    if (size > MAX_BLOCK_BYTES) throw new Error("A block is too long.");
    if (count * windowBytes > MOVES.freeBytes + produced * MOVES.perOutputByte)
      throw new TooCostly("it has too many tiny blocks");
    const body = yield ((header >> 1) & 3) === RLE_BLOCK ? 1 : size;
    const block = Buffer.concat([EMPTY_BLOCK, body]);
    block.writeUIntLE(header, 0, 3);
    blocks.push(block);
    for (const bytes of output.splice(0)) {
      produced += bytes.length;
      hash?.update(bytes);
      yield bytes;
    }
  }
  if (hash && (yield 4).readUInt32LE(0) !== hash.low32()) throw new Error("The checksum is wrong.");
  if (produced !== (contentBytes ?? produced)) throw new Error("The length is wrong.");
}

interface Sizes {
  readonly windowBytes: number;
  readonly contentBytes: number | null;
}

function* readSizes(flags: number): Generator<number, Sizes, Buffer> {
  if (flags & 8) throw new Error("A reserved bit is set.");
  const isOneSegment = (flags & 0x20) !== 0;
  const descriptor = isOneSegment ? null : (yield 1).readUInt8(0);
  if (flags & 3 && (yield 1 << ((flags & 3) - 1)).some(Boolean)) throw new Error("It needs a dictionary.");
  const width = flags >> 6 ? 1 << (flags >> 6) : Number(isOneSegment);
  const stated = (yield width).reduceRight((sum, byte) => sum * 256 + byte, 0) + (width === 2 ? 256 : 0);
  const contentBytes = width === 0 ? null : stated;
  const window = descriptor === null ? Infinity : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  return { windowBytes: Math.min(window, contentBytes ?? Infinity), contentBytes };
}

/** A header that gives only a window, long enough to be read at once. */
function plainHeader(windowBytes: number): Buffer {
  const header = Buffer.alloc(LONGEST_HEADER);
  header.writeUInt32LE(ZSTD_MAGIC);
  // An empty dictionary id of four bytes, and an empty size of eight.
  header[4] = 0xc3;
  header[5] = (Math.ceil(Math.log2(Math.max(windowBytes, 1024))) - 10) << 3;
  return header;
}
