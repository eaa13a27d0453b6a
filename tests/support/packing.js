// Compressed files made by hand, for sizes that a compressor would take too long over.
import { constants, crc32, deflateRawSync } from "node:zlib";
import { bytesOf, littleEndian } from "./wire.js";

const ZSTD_MAGIC = [0x28, 0xb5, 0x2f, 0xfd];

/** A zstd frame of blocks that each repeat one byte. */
export function runs(count, length, windowLog = 17) {
  const block = (last) => Buffer.of(((length << 3) | 2 | last) & 255, (length >> 5) & 255, length >> 13, 0x20);
  const header = Buffer.of(...ZSTD_MAGIC, 0, (windowLog - 10) << 3);
  return bytesOf(header, Buffer.alloc(4 * (count - 1), block(0)), block(1));
}

/** A zstd frame that holds up to 128 KiB as it is. */
export function storedZstd(bytes) {
  return bytesOf(ZSTD_MAGIC, [0, 7 << 3], littleEndian((bytes.length << 3) | 1, 3), bytes);
}

/** Each member is a list of pieces. A piece that is repeated is deflated only once. */
export function zipOf(members) {
  const [files, listings] = [[], []];
  let offset = 0;
  for (const [name, pieces] of Object.entries(members)) {
    const deflate = (piece) => [piece, deflateRawSync(piece, { finishFlush: constants.Z_FULL_FLUSH })];
    const deflated = new Map([...new Set(pieces)].map(deflate));
    const packed = Buffer.concat([...pieces.map((piece) => deflated.get(piece)), deflateRawSync("")]);
    const crc = pieces.reduce((sum, piece) => crc32(piece, sum), 0);
    const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
    const numbers = [crc, packed.length, size, name.length].map((number) => littleEndian(number, 4));
    const fields = bytesOf([20, 0, 0, 0, 8, 0, 0, 0, 0, 0], ...numbers);
    files.push(bytesOf("PK\x03\x04", fields, name, packed));
    listings.push(bytesOf("PK\x01\x02", [20, 0], fields, Buffer.alloc(10), littleEndian(offset, 4), name));
    offset += files.at(-1).length;
  }
  const [directory, count] = [bytesOf(...listings), littleEndian(files.length, 2)];
  const place = [littleEndian(directory.length, 4), littleEndian(offset, 4)];
  return bytesOf(...files, directory, "PK\x05\x06", Buffer.alloc(4), count, count, ...place, [0, 0]);
}
