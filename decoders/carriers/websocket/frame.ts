import { u16be, u32be, u8 } from "../../data/bytes";
import { NEED_MORE, NO_FRAME } from "../../stream/splitter";

export const OPCODE = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;
export const FINAL = 0x80;
export const COMPRESSED = 0x40;
const MASKED = 0x80;

const OPCODES = new Set<number>(Object.values(OPCODE));
const MAX_CONTROL_PAYLOAD = 125;

export function opcodeAt(bytes: Buffer, at: number): number {
  return u8(bytes, at) & 0x0f;
}

export function isControl(opcode: number): boolean {
  return opcode >= OPCODE.close;
}

export function isMasked(bytes: Buffer, at: number): boolean {
  return (u8(bytes, at + 1) & MASKED) !== 0;
}

export function headerSize(bytes: Buffer, at: number): number {
  const length = u8(bytes, at + 1) & 0x7f;
  return (length < 126 ? 2 : length === 126 ? 4 : 10) + (isMasked(bytes, at) ? 4 : 0);
}

function payloadSize(bytes: Buffer, at: number): number {
  const length = u8(bytes, at + 1) & 0x7f;
  if (length < 126) return length;
  return length === 126 ? u16be(bytes, at + 2) : u32be(bytes, at + 2) * 2 ** 32 + u32be(bytes, at + 6);
}

/** Takes whatever can be followed, such as an unknown opcode, since the peer's complaint is what the user is after. */
export function frameSize(bytes: Buffer, at: number): number {
  const header = headerSize(bytes, at);
  return at + header > bytes.length ? NEED_MORE : header + payloadSize(bytes, at);
}

/** The same, but `NO_FRAME` for anything that a correct peer would not send. For finding frames amid other bytes. */
export function strictFrameSize(bytes: Buffer, at: number): number {
  const first = u8(bytes, at);
  const opcode = first & 0x0f;
  if (first & 0x30 || !OPCODES.has(opcode)) return NO_FRAME;
  if (first & COMPRESSED && opcode !== OPCODE.text && opcode !== OPCODE.binary) return NO_FRAME;
  const marker = u8(bytes, at + 1) & 0x7f;
  if (isControl(opcode) && (!(first & FINAL) || marker > MAX_CONTROL_PAYLOAD)) return NO_FRAME;
  const size = frameSize(bytes, at);
  if (size === NEED_MORE || marker < 126) return size;
  const payload = payloadSize(bytes, at);
  return (marker === 126 ? payload >= 126 : payload > 0xffff && payload < 2 ** 28) ? size : NO_FRAME;
}

/** A copy where it had to be unmasked, and else a view. */
export function payloadOf(bytes: Buffer, start: number, end: number): Buffer {
  const from = start + headerSize(bytes, start);
  return isMasked(bytes, start) ? unmask(bytes, from, end, Buffer.allocUnsafe(end - from)) : bytes.subarray(from, end);
}

/** The payload is `bytes` from `start` up to `end`, and its key lies just before it. */
export function unmask(bytes: Buffer, start: number, end: number, into: Buffer): Buffer {
  for (let i = 0; i < end - start; i++) into[i] = bytes[start + i]! ^ bytes[start - 4 + (i & 3)]!;
  return into;
}
