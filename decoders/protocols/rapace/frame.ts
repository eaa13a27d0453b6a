import { hex, u32le } from "../../data/bytes";
import { contentFields, field, group } from "../../data/fields";
import type { Field } from "../../model";
import { CONTROL_LAYOUTS, VERBS, envelope, legacyError } from "./payloads";
import { dissect } from "./postcard";

export const DESCRIPTOR_BYTES = 64;
export const MAX_FRAME_BYTES = (16 << 20) + DESCRIPTOR_BYTES;

/** Offsets in the descriptor. */
export const AT = {
  messageId: 0,
  channel: 8,
  method: 12,
  slot: 16,
  generation: 20,
  offset: 24,
  length: 28,
  flags: 32,
  credit: 36,
  deadline: 40,
  inline: 48,
} as const;
export const FLAG = {
  DATA: 0x1,
  CONTROL: 0x2,
  EOS: 0x4,
  ERROR: 0x10,
  HIGH_PRIORITY: 0x20,
  CREDITS: 0x40,
  NO_REPLY: 0x100,
  RESPONSE: 0x200,
} as const;

const ALL_ONES = 0xffffffff;
const KNOWN_FLAGS = 0x3ff;
const INLINE_BYTES = 16;

export interface Frame {
  readonly bytes: Buffer;
  readonly messageId: bigint;
  readonly channel: number;
  readonly method: number;
  readonly flags: number;
  readonly payloadStart: number;
  readonly payload: Buffer;
}

/** Whether the descriptor at `at` agrees with a frame of `size` bytes. */
function lengthsAgree(bytes: Buffer, at: number, size: number): boolean {
  const length = u32le(bytes, at + AT.length);
  if (size !== DESCRIPTOR_BYTES) return size - DESCRIPTOR_BYTES === length;
  return length === 0 || (length <= INLINE_BYTES && u32le(bytes, at + AT.slot) === ALL_ONES);
}

/** `null` if its lengths disagree. */
export function parseFrame(bytes: Buffer): Frame | null {
  if (!lengthsAgree(bytes, 0, bytes.length)) return null;
  const payloadStart = bytes.length > DESCRIPTOR_BYTES ? DESCRIPTOR_BYTES : AT.inline;
  return {
    bytes,
    messageId: bytes.readBigUInt64LE(AT.messageId),
    channel: u32le(bytes, AT.channel),
    method: u32le(bytes, AT.method),
    flags: u32le(bytes, AT.flags),
    payloadStart,
    payload: bytes.subarray(payloadStart, payloadStart + u32le(bytes, AT.length)),
  };
}

/** There is no magic number, so a frame is known by all the things that its descriptor gets right. */
export function isPlausible(bytes: Buffer, at: number, size: number): boolean {
  return (
    size <= MAX_FRAME_BYTES &&
    u32le(bytes, at + AT.flags) <= KNOWN_FLAGS &&
    isDescriptor(bytes, at) &&
    lengthsAgree(bytes, at, size)
  );
}

export function isDescriptor(bytes: Buffer, at: number): boolean {
  if (at + DESCRIPTOR_BYTES > bytes.length) return false;
  const flags = u32le(bytes, at + AT.flags);
  const slot = u32le(bytes, at + AT.slot);
  if (flags === 0 || (slot !== 0 && slot !== ALL_ONES)) return false;
  if (u32le(bytes, at + AT.generation) !== 0 || u32le(bytes, at + AT.offset) !== 0) return false;
  return ((flags & FLAG.CONTROL) !== 0) === (u32le(bytes, at + AT.channel) === 0);
}

export function hasNoDeadline(bytes: Buffer, at: number): boolean {
  return u32le(bytes, at + AT.deadline) === ALL_ONES && u32le(bytes, at + AT.deadline + 4) === ALL_ONES;
}

/** Whether the payload is tried as an envelope. Rust's successes, whose method id is 0, may look like one by chance. */
export function mayBeEnvelope({ flags, method }: Frame): boolean {
  return (flags & FLAG.ERROR) !== 0 || ((flags & FLAG.RESPONSE) !== 0 && method !== 0);
}

export function dissectFrame(bytes: Buffer): Field[] {
  const frame = parseFrame(bytes);
  if (!frame) return contentFields("bytes", bytes);
  const { channel, method, flags, payloadStart, payload } = frame;
  const flagNames = Object.entries(FLAG).flatMap(([name, bit]) => (flags & bit ? name : []));
  const descriptor = group("descriptor", 0, DESCRIPTOR_BYTES, [
    field("message id", AT.messageId, 8, String(frame.messageId)),
    field("channel", AT.channel, 4, channel),
    channel === 0
      ? field("verb", AT.method, 4, VERBS[method] ?? method)
      : field("method", AT.method, 4, hex(method, 8)),
    field("payload length", AT.length, 4, payload.length),
    field("flags", AT.flags, 4, flagNames.join(" | ") || hex(flags, 3)),
    field("credit", AT.credit, 4, u32le(bytes, AT.credit)),
    field(
      "deadline (ns)",
      AT.deadline,
      8,
      hasNoDeadline(bytes, 0) ? "none" : String(bytes.readBigUInt64LE(AT.deadline)),
    ),
  ]);
  const known = dissectPayload(frame);
  const end = payloadStart + payload.length;
  return [
    descriptor,
    ...(known
      ? [group("payload", payloadStart, payload.length, known)]
      : contentFields("payload", bytes, payloadStart, end)),
  ];
}

function dissectPayload(frame: Frame): Field[] | null {
  const { bytes, channel, method, flags, payloadStart: start, payload } = frame;
  const verb = VERBS[method];
  const layout = channel === 0 ? verb && CONTROL_LAYOUTS[verb] : mayBeEnvelope(frame) && envelope;
  const fields = layout ? dissect(layout, bytes, start, start + payload.length) : null;
  const legacy = !fields && flags & FLAG.ERROR ? legacyError(payload) : null;
  if (!legacy) return fields;
  return [field("legacy code", start, 4, legacy.code), field("message", start + 4, payload.length - 4, legacy.message)];
}
