import { NO_BYTES } from "../bytes";

// The checksums of LZ4 and zstd, with a seed of 0. Without them, damage would pass for packets.

/** Both take their input in stripes of four lanes. */
abstract class StripedHash {
  protected length = 0;
  protected tail = NO_BYTES;

  constructor(private readonly stripeBytes: number) {}

  update(more: Buffer): this {
    const bytes = this.tail.length > 0 ? Buffer.concat([this.tail, more]) : more;
    const whole = bytes.length - (bytes.length % this.stripeBytes);
    this.mix(new DataView(bytes.buffer, bytes.byteOffset, whole));
    this.tail = Buffer.from(bytes.subarray(whole));
    this.length += more.length;
    return this;
  }

  protected abstract mix(stripes: DataView): void;
}

const [P1, P2, P3, P4, P5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const rotate32 = (value: number, bits: number) => (value << bits) | (value >>> (32 - bits));

export class Xxh32 extends StripedHash {
  readonly #lanes = Int32Array.of(P1 + P2, P2, 0, -P1);

  constructor() {
    super(16);
  }

  low32(): number {
    const { tail, length } = this;
    const merged = [1, 7, 12, 18].reduce((sum, bits, lane) => sum + rotate32(this.#lanes[lane]!, bits), 0);
    let hash = (length < 16 ? P5 : merged) + length;
    let at = 0;
    for (; at + 4 <= tail.length; at += 4)
      hash = Math.imul(rotate32(hash + Math.imul(tail.readInt32LE(at), P3), 17), P4);
    for (const byte of tail.subarray(at)) hash = Math.imul(rotate32(hash + Math.imul(byte, P5), 11), P1);
    hash = Math.imul(hash ^ (hash >>> 15), P2);
    hash = Math.imul(hash ^ (hash >>> 13), P3);
    return (hash ^ (hash >>> 16)) >>> 0;
  }

  protected mix(stripes: DataView): void {
    const lanes = this.#lanes;
    for (let at = 0, end = stripes.byteLength; at < end; at += 4) {
      const lane = (at >> 2) & 3;
      lanes[lane] = Math.imul(rotate32(lanes[lane]! + Math.imul(stripes.getInt32(at, true), P2), 13), P1);
    }
  }
}

const Q1 = 0x9e3779b185ebca87n;
const Q2 = 0xc2b2ae3d27d4eb4fn;
const Q3 = 0x165667b19e3779f9n;
const Q4 = 0x85ebca77c2b2ae63n;
const Q5 = 0x27d4eb2f165667c5n;
const u64 = (value: bigint) => BigInt.asUintN(64, value);
const rotate64 = (value: bigint, bits: bigint) => u64(value << bits) | (u64(value) >> (64n - bits));

/** Spelt out, so that V8 can keep it in machine words. */
function round(lane: bigint, input: bigint): bigint {
  const sum = BigInt.asUintN(64, lane + input * Q2);
  return BigInt.asUintN(64, (BigInt.asUintN(64, sum << 31n) | BigInt.asUintN(64, sum >> 33n)) * Q1);
}

export class Xxh64 extends StripedHash {
  readonly #lanes = BigUint64Array.of(Q1 + Q2, Q2, 0n, -Q1);

  constructor() {
    super(32);
  }

  low32(): number {
    const { tail, length } = this;
    const sum = [1n, 7n, 12n, 18n].reduce((total, bits, lane) => total + rotate64(this.#lanes[lane]!, bits), 0n);
    const merged = this.#lanes.reduce((total, lane) => u64((total ^ round(0n, lane)) * Q1 + Q4), sum);
    let hash = (length < 32 ? Q5 : merged) + BigInt(length);
    let at = 0;
    for (; at + 8 <= tail.length; at += 8) hash = rotate64(hash ^ round(0n, tail.readBigUInt64LE(at)), 27n) * Q1 + Q4;
    for (; at + 4 <= tail.length; at += 4) hash = rotate64(hash ^ (BigInt(tail.readUInt32LE(at)) * Q1), 23n) * Q2 + Q3;
    for (const byte of tail.subarray(at)) hash = rotate64(hash ^ (BigInt(byte) * Q5), 11n) * Q1;
    hash = u64((hash ^ (u64(hash) >> 33n)) * Q2);
    hash = u64((hash ^ (hash >> 29n)) * Q3);
    return Number(BigInt.asUintN(32, hash ^ (hash >> 32n)));
  }

  protected mix(stripes: DataView): void {
    const lanes = this.#lanes;
    for (let at = 0, end = stripes.byteLength; at < end; at += 8) {
      const lane = (at >> 3) & 3;
      lanes[lane] = round(lanes[lane]!, stripes.getBigUint64(at, true));
    }
  }
}
