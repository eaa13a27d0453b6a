import { i32be } from "../data/bytes";

const IPV4_MAPPED = 0xffff;

/** An IP address as four words, with IPv4 in its IPv6-mapped form, so that comparing needs no string. */
export class Address {
  a = 0;
  b = 0;
  c = 0;
  d = 0;

  static parse(text: string): Address {
    return new Address().read(addressBytes(text));
  }

  /** Multicast, or what is broadcast on most networks. */
  get isGroup(): boolean {
    if (this.a !== 0 || this.b !== 0 || this.c !== IPV4_MAPPED) return this.a >>> 24 === 0xff;
    return this.d >>> 28 === 0xe || (this.d & 255) === 255;
  }

  /** From 4 bytes, or 16. */
  read(bytes: Buffer): this {
    if (bytes.length === 4) this.readV4(bytes, 0);
    else this.readV6(bytes, 0);
    return this;
  }

  readV4(bytes: Buffer, at: number): void {
    this.a = this.b = 0;
    this.c = IPV4_MAPPED;
    this.d = i32be(bytes, at);
  }

  readV6(bytes: Buffer, at: number): void {
    this.a = i32be(bytes, at);
    this.b = i32be(bytes, at + 4);
    this.c = i32be(bytes, at + 8);
    this.d = i32be(bytes, at + 12);
  }

  set({ a, b, c, d }: Address): this {
    this.a = a;
    this.b = b;
    this.c = c;
    this.d = d;
    return this;
  }

  copy(): Address {
    return new Address().set(this);
  }

  equals(other: Address): boolean {
    return this.d === other.d && this.c === other.c && this.b === other.b && this.a === other.a;
  }

  hashWith(port: number): number {
    const mixed = Math.imul(this.d ^ Math.imul(this.c ^ Math.imul(this.b ^ this.a, 31), 0x85ebca6b), 0x9e3779b1);
    const hash = Math.imul(mixed ^ (mixed >>> 15) ^ port, 0xc2b2ae35);
    return hash ^ (hash >>> 16);
  }

  /** As RFC 5952 writes it. */
  toString(): string {
    const { a, b, c, d } = this;
    if (a === 0 && b === 0 && c === IPV4_MAPPED) return `${d >>> 24}.${(d >>> 16) & 255}.${(d >>> 8) & 255}.${d & 255}`;
    const text = [a, b, c, d].map((word) => `${(word >>> 16).toString(16)}:${(word & 0xffff).toString(16)}`).join(":");
    const longestZeros = [...text.matchAll(/(^|:)0(:0)+(:|$)/g)].reduce<RegExpExecArray | null>(
      (best, run) => (best && countZeros(best[0]) >= countZeros(run[0]) ? best : run),
      null,
    );
    if (!longestZeros) return text;
    return `${text.slice(0, longestZeros.index)}::${text.slice(longestZeros.index + longestZeros[0].length)}`;
  }
}

function countZeros(run: string): number {
  return run.replaceAll(":", "").length;
}

/** 4 bytes for an IPv4 address, mapped or not, and 16 for IPv6. */
export function addressBytes(text: string): Buffer {
  const dotted = /\d+\.\d+\.\d+\.\d+$/.exec(text);
  if (dotted) return Buffer.from(dotted[0].split(".").map(Number));
  const [before = [], after = []] = text
    .replace(/%.*/, "")
    .split("::")
    .map((part) => (part === "" ? [] : part.split(":")));
  const groups = [...before, ...Array<string>(Math.max(0, 8 - before.length - after.length)).fill(""), ...after];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}
