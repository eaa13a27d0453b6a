// Unchecked reads for the hot paths, where Buffer's own cost several times as much. Past the end they read zeros.

export function u8(bytes: Uint8Array, at: number): number {
  return at < bytes.length ? (bytes[at] as number) : 0;
}

export function u16be(bytes: Uint8Array, at: number): number {
  return (u8(bytes, at) << 8) | u8(bytes, at + 1);
}

export function u16le(bytes: Uint8Array, at: number): number {
  return u8(bytes, at) | (u8(bytes, at + 1) << 8);
}

export function u24be(bytes: Uint8Array, at: number): number {
  return (u8(bytes, at) << 16) | u16be(bytes, at + 1);
}

export function i32be(bytes: Uint8Array, at: number): number {
  return (u16be(bytes, at) << 16) | u16be(bytes, at + 2);
}

export function u32be(bytes: Uint8Array, at: number): number {
  return i32be(bytes, at) >>> 0;
}

export function u32le(bytes: Uint8Array, at: number): number {
  return (u16le(bytes, at) | (u16le(bytes, at + 2) << 16)) >>> 0;
}

/** Whether `prefix` stands at `at`; `null` where the bytes end before that is certain. */
export function hasPrefix(bytes: Uint8Array, at: number, prefix: Uint8Array): boolean | null {
  for (let i = 0; i < prefix.length; i++) {
    if (at + i >= bytes.length) return null;
    if (bytes[at + i] !== prefix[i]) return false;
  }
  return true;
}

export function hex(value: number, digits: number): string {
  return `0x${value.toString(16).padStart(digits, "0")}`;
}
