import { u32be, u8 } from "./bytes";
import { contentFields, countOf, field, group, readableText } from "./fields";
import type { Field } from "../model";

const MAX_DEPTH = 16;
const MAX_FIELDS = 2000;
const MESSAGE_PREFIX = 5;

/** A field of a protobuf message, as far as it can be known without the schema. */
export interface WireField {
  readonly number: number;
  /** A number's value; `null` for a string, bytes or a nested message. */
  readonly integer: bigint | null;
  readonly start: number;
  readonly end: number;
}

/** `null` if the bytes are not a protobuf message. */
export function wireFields(bytes: Buffer, start = 0, end = bytes.length): WireField[] | null {
  let at = start;
  const varint = () => {
    let value = 0n;
    for (let shift = 0n, more = true; more && shift < 70n; shift += 7n) {
      value |= BigInt(u8(bytes, at) & 0x7f) << shift;
      more = u8(bytes, at++) >= 0x80;
    }
    return BigInt.asIntN(64, value);
  };
  const fields: WireField[] = [];
  while (at < end && fields.length < MAX_FIELDS) {
    const key = Number(varint());
    const type = key & 7;
    const valueAt = at;
    const integer = type === 0 ? varint() : null;
    const length = type === 2 ? Number(varint()) : type === 1 ? 8 : type === 5 ? 4 : type === 0 ? 0 : -1;
    if (key < 8 || length < 0 || at + length > end) return null;
    fields.push({ number: key >>> 3, integer, start: type === 0 ? valueAt : at, end: (at += length) });
  }
  return fields;
}

/** The length-prefixed messages of a gRPC body. */
export function dissectMessages(bytes: Buffer, start: number, end: number): Field[] {
  const messages: Field[] = [];
  const budget = { nodes: 10 * MAX_FIELDS };
  for (let at = start; at + MESSAGE_PREFIX <= end && messages.length < MAX_FIELDS;) {
    const from = at + MESSAGE_PREFIX;
    const to = Math.min(end, from + u32be(bytes, at + 1));
    const name = `message ${messages.length + 1}`;
    const children = bytes[at] === 0 ? dissectMessage(bytes, from, to, 0, budget) : null;
    const [opaque = field(name, from, 0, "empty")] = children?.length ? [] : contentFields(name, bytes, from, to);
    messages.push(children?.length ? group(name, from, to - from, children) : opaque);
    at = to;
  }
  return messages;
}

/** One message, with no prefix. */
export function dissectProtobuf(bytes: Buffer): Field[] {
  const fields = dissectMessage(bytes, 0, bytes.length, 0, { nodes: 10 * MAX_FIELDS });
  return fields?.length ? [group("message", 0, bytes.length, fields)] : contentFields("message", bytes);
}

function dissectMessage(
  bytes: Buffer,
  from: number,
  to: number,
  depth: number,
  budget: { nodes: number },
): Field[] | null {
  const fields = depth < MAX_DEPTH && budget.nodes > 0 ? wireFields(bytes, from, to) : null;
  budget.nodes -= fields?.length ?? 0;
  return (
    fields?.map(({ number, integer, start, end }) => {
      const name = `field ${number}`;
      const text = integer === null ? readableText(bytes.subarray(start, end)) : String(integer);
      // A nested message that starts with field 1 begins with a line feed.
      const children =
        text === null || text.startsWith("\n") ? dissectMessage(bytes, start, end, depth + 1, budget) : null;
      if (children) return group(name, start, end - start, children);
      return field(name, start, end - start, text ?? countOf(end - start, "byte"));
    }) ?? null
  );
}
