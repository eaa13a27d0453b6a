import { Readable } from "node:stream";
import { gunzipSync } from "node:zlib";
import { GZIP, decompress } from "./decompress";

const SIGNATURE = { member: 0x04034b50, listing: 0x02014b50, end: "PK\x05\x06", end64: "PK\x06\x06" };
const METHOD = { stored: 0, deflated: 8 };
const IN_ZIP64_FIELD = 0xffff_ffff;
/** The end record, its comment, and the records of ZIP64 before it. */
const TAIL_BYTES = 66_000;
const MAX_DIRECTORY_BYTES = 64 << 20;
const CHUNK_BYTES = 1 << 20;
const GZIP_HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);

export interface RandomAccess {
  readonly size: number;
  /** Gives fewer bytes at the end. */
  read(position: number, length: number): Buffer;
}

export interface ZipMember {
  readonly name: string;
  readonly isReadable: boolean;
  readonly isDeflated: boolean;
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
  readonly offset: number;
}

export function isZip(beginning: Buffer): boolean {
  return beginning.length >= 4 && beginning.readUInt32LE(0) === SIGNATURE.member;
}

/** Reads members where they lie, so that an archive is never unpacked, to memory or to disk. */
export class ZipArchive {
  readonly members = new Map<string, ZipMember>();
  /** False where the directory at its end is lost, so that only the first member can be found. */
  readonly isWhole: boolean;

  constructor(private readonly file: RandomAccess) {
    try {
      this.#readDirectory();
      this.isWhole = true;
    } catch {
      this.#readFirstHeader();
      this.isWhole = false;
    }
  }

  async *chunks(member: ZipMember, onDamage: (error: unknown) => void): AsyncGenerator<Buffer> {
    const pieces = Readable.from(this.#pieces(member), { highWaterMark: 1 }) as AsyncIterable<Buffer>;
    yield* member.isDeflated ? decompress(pieces, GZIP, onDamage) : pieces;
  }

  /** Throws if it is damaged, or larger than the directory says. */
  bytes(member: ZipMember): Buffer {
    const bytes = Buffer.concat([...this.#pieces(member)]);
    return member.isDeflated ? gunzipSync(bytes, { maxOutputLength: Math.max(1, member.size) }) : bytes;
  }

  /** Deflated data is dressed as gzip, whose trailer has the same checksum and size, so that zlib checks them. */
  *#pieces({ offset, packedSize, isDeflated, crc, size }: ZipMember): Generator<Buffer> {
    const header = this.file.read(offset, 30);
    if (header.length < 30) return;
    const start = offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
    const end = Math.min(start + packedSize, this.file.size);
    if (isDeflated) yield GZIP_HEADER;
    for (let at = start; at < end; at += CHUNK_BYTES) yield this.file.read(at, Math.min(CHUNK_BYTES, end - at));
    if (!isDeflated || end < start + packedSize) return;
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(crc, 0);
    trailer.writeUInt32LE(size % 2 ** 32, 4);
    yield trailer;
  }

  #readDirectory(): void {
    const tail = this.file.read(Math.max(0, this.file.size - TAIL_BYTES), TAIL_BYTES);
    const end = tail.lastIndexOf(SIGNATURE.end, undefined, "latin1");
    if (end < 0) throw new Error("There is no end record.");
    let [length, start] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
    if (length === IN_ZIP64_FIELD || start === IN_ZIP64_FIELD) {
      const end64 = tail.lastIndexOf(SIGNATURE.end64, end, "latin1");
      [length, start] = [u64(tail, end64 + 40), u64(tail, end64 + 48)];
    }
    const directory = this.file.read(start, Math.min(length, MAX_DIRECTORY_BYTES));
    for (let at = 0; at < directory.length;) at = this.#readListing(directory, at);
  }

  /** Gives where the next begins. */
  #readListing(directory: Buffer, at: number): number {
    if (directory.readUInt32LE(at) !== SIGNATURE.listing) throw new Error("The directory is damaged.");
    const extraStart = at + 46 + directory.readUInt16LE(at + 28);
    const extraEnd = extraStart + directory.readUInt16LE(at + 30);
    const wide = zip64Values(directory.subarray(extraStart, extraEnd));
    const numberAt = (field: number) => {
      const value = directory.readUInt32LE(at + field);
      return value === IN_ZIP64_FIELD ? (wide.shift() ?? value) : value;
    };
    this.#add(directory.toString("utf8", at + 46, extraStart), directory.subarray(at + 8), {
      size: numberAt(24),
      packedSize: numberAt(20),
      offset: numberAt(42),
    });
    return extraEnd + directory.readUInt16LE(at + 32);
  }

  #readFirstHeader(): void {
    const header = this.file.read(0, 1024);
    if (header.length < 30) return;
    this.#add(header.toString("utf8", 30, 30 + header.readUInt16LE(26)), header.subarray(6), {
      size: header.readUInt32LE(22),
      packedSize: header.readUInt32LE(18) || this.file.size,
      offset: 0,
    });
  }

  /** `fields` begin with the flags, from where both kinds of header are alike. */
  #add(path: string, fields: Buffer, place: Pick<ZipMember, "size" | "packedSize" | "offset">): void {
    const name = path.replaceAll("\\", "/");
    const isEncrypted = (fields.readUInt16LE(0) & 1) === 1;
    const method = fields.readUInt16LE(2);
    const isDeflated = method === METHOD.deflated;
    const isReadable = !isEncrypted && (isDeflated || method === METHOD.stored);
    this.members.set(name, { name, isReadable, isDeflated, crc: fields.readUInt32LE(8), ...place });
  }
}

function u64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

function zip64Values(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    return Array.from({ length: extra.readUInt16LE(at + 2) >> 3 }, (_, index) => u64(extra, at + 4 + 8 * index));
  }
  return [];
}
