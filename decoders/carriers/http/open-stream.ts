import { u8 } from "../../data/bytes";
import type { Sighting } from "../../stream/signature";

// An event stream may have been open for hours when a capture begins. With no head to go by, it is known by its chunks.

const CRLF = Buffer.from("\r\n");
const MAX_DIGITS = 5;
const LOOK_AHEAD = MAX_DIGITS + "\r\nevent:".length;
const SIZE_AT_END = /(?<![\da-f])[\da-f]{1,5}$/i;
const FIELD = /^(?:event|data|id):/;
const EVENT_CHUNK = /^[\da-f]{1,5}\r\n(?:event|data|id):/i;
const MAY_BECOME_ONE = /^[\da-f]{1,5}(?:\r(?:\n[a-z]{0,5})?)?$/i;
/** The first letters of those fields. */
const INITIALS = new Set([0x65, 0x64, 0x69]);

export const ASSUMED_HEAD =
  "HTTP/1.1 200 (assumed: the head was not captured)\r\nContent-Type: text/event-stream\r\nTransfer-Encoding: chunked\r\n\r\n";

/** The first chunk before `to` that holds whole lines of an event, and is just as long as it says. */
export function findEventChunk(bytes: Buffer, from: number, to: number): Sighting | null {
  for (let at = bytes.indexOf(CRLF, from); at >= 0 && at < to; at = bytes.indexOf(CRLF, at + 2)) {
    const start = at + 2;
    if (!INITIALS.has(u8(bytes, start)) || !FIELD.test(bytes.toString("latin1", start, start + 6))) continue;
    const size = SIZE_AT_END.exec(bytes.toString("latin1", Math.max(0, at - MAX_DIGITS - 1), at))?.[0];
    if (size === undefined || at - size.length < from) continue;
    const end = start + parseInt(size, 16);
    const sure = end + 2 <= bytes.length;
    if (!sure || bytes.toString("latin1", end - 1, end + 2) === "\n\r\n")
      return { offset: at - size.length, sure, sender: "server" };
  }
  return null;
}

/** `null` where the bytes end before that is certain. */
export function startsLikeEventChunk(bytes: Buffer, at: number): boolean | null {
  const text = bytes.toString("latin1", at, at + LOOK_AHEAD);
  return EVENT_CHUNK.test(text) || (MAY_BECOME_ONE.test(text) ? null : false);
}
