import { hex, u16be, u32be, u8 } from "../../data/bytes";
import { contentFields, field } from "../../data/fields";
import type { Field } from "../../model";

export const HEADER_BYTES = 13;
export const TEXT_OFFSET = HEADER_BYTES + 2;
const SESSION_OFFSET = 5;
/** A nonce and a tag. */
const MIN_DATA_BYTES = 28;

const TYPES = {
  0x01: "HandshakeInit",
  0x02: "HandshakeAccept",
  0x03: "Data",
  0x04: "Signal",
  0x10: "Ping",
  0x11: "Pong",
  0x20: "Control",
} as const;

export function typeOf(frame: Buffer): (typeof TYPES)[keyof typeof TYPES] | undefined {
  return TYPES[u8(frame, 0) as keyof typeof TYPES];
}

/** `null` unless the message is nothing but whole frames. */
export function framesIn(message: Buffer): Buffer[] | null {
  let frames: Buffer[] | null = null;
  for (let at = 0; at < message.length;) {
    const end = at + HEADER_BYTES + u32be(message, at + 1);
    if (end > message.length) return null;
    (frames ??= []).push(message.subarray(at, end));
    at = end;
  }
  return frames;
}

/** `null` for any frame but a Control that has a code. */
export function codeOf(frame: Buffer): string | null {
  return typeOf(frame) === "Control" && frame.length >= TEXT_OFFSET ? hex(u16be(frame, HEADER_BYTES), 4) : null;
}

/** Whether it is a handshake or encrypted data, of the form that its type calls for. */
export function isSessionFrame(frame: Buffer): boolean {
  const size = frame.length - HEADER_BYTES;
  if (u32be(frame, SESSION_OFFSET) === 0 && u32be(frame, SESSION_OFFSET + 4) === 0) return false;
  const type = typeOf(frame);
  if (type === "HandshakeInit") return size === 32;
  if (type === "HandshakeAccept") return size === 96 || size === 128;
  const direction = u32be(frame, HEADER_BYTES);
  return type === "Data" && size >= MIN_DATA_BYTES && (direction === 1 || direction === 2);
}

export function dissectFrame(frame: Buffer): Field[] {
  const code = codeOf(frame);
  return [
    field("type", 0, 1, typeOf(frame) ?? hex(u8(frame, 0), 2)),
    field("payload length", 1, 4, frame.length - HEADER_BYTES),
    field("session id", SESSION_OFFSET, 8, String(frame.readBigUInt64BE(SESSION_OFFSET))),
    ...(code === null
      ? contentFields("payload", frame, HEADER_BYTES)
      : [field("code", HEADER_BYTES, 2, code), ...contentFields("text", frame, TEXT_OFFSET)]),
  ];
}
