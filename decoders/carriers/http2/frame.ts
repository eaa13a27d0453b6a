import { hasPrefix, u24be, u32be, u8 } from "../../data/bytes";
import type { Sighting, Signature } from "../../stream/signature";
import { NEED_MORE } from "../../stream/splitter";

export const TYPE = {
  data: 0,
  headers: 1,
  priority: 2,
  reset: 3,
  settings: 4,
  promise: 5,
  ping: 6,
  goAway: 7,
  window: 8,
  continuation: 9,
} as const;
export const FLAG = { endStream: 0x1, endHeaders: 0x4, padded: 0x8, priority: 0x20 } as const;
export const HEADER_BYTES = 9;

const PREFACE = Buffer.from("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
/** All that some servers ever send on a browser's spare connection. */
const EMPTY_SETTINGS = Buffer.from([0, 0, 0, TYPE.settings, 0, 0, 0, 0, 0]);
/** The flags that each type of frame may have. */
const FLAGS_BY_TYPE = [0x9, 0x2d, 0, 0, 0x1, 0xc, 0x1, 0, 0, 0x4];
/** Peers may agree on larger frames, but seldom do. */
const USUAL_MAX_PAYLOAD = 16_384;
const CONVINCING_RUN = 3;

export function streamAt(bytes: Buffer, at: number): number {
  return u32be(bytes, at) & 0x7fffffff;
}

export function isPreface(bytes: Buffer, at: number): boolean | null {
  return hasPrefix(bytes, at, PREFACE);
}

/** The client's preface counts as a frame. */
export function frameSize(bytes: Buffer, at: number): number {
  const preface = isPreface(bytes, at);
  if (preface) return PREFACE.length;
  return preface === null || at + HEADER_BYTES > bytes.length ? NEED_MORE : HEADER_BYTES + u24be(bytes, at);
}

/** The payload of a frame that may be padded, less its padding. */
export function unpadded(frame: Buffer): Buffer {
  if (!(u8(frame, 4) & FLAG.padded)) return frame.subarray(HEADER_BYTES);
  return frame.subarray(HEADER_BYTES + 1, Math.max(0, frame.length - u8(frame, HEADER_BYTES)));
}

function isPlausible(bytes: Buffer, at: number): boolean {
  const length = u24be(bytes, at);
  const type = u8(bytes, at + 3);
  const flags = u8(bytes, at + 4);
  const stream = u32be(bytes, at + 5);
  if (length > USUAL_MAX_PAYLOAD || flags & ~(FLAGS_BY_TYPE[type] ?? 0) || stream >= 1 << 27) return false;
  switch (type) {
    case TYPE.data:
    case TYPE.headers:
    case TYPE.continuation:
      return stream % 2 === 1 && (length > 0 || flags !== 0);
    case TYPE.priority:
    case TYPE.reset:
      return stream !== 0 && length === (type === TYPE.reset ? 4 : 5);
    case TYPE.settings:
      return stream === 0 && length % 6 === 0;
    case TYPE.ping:
    case TYPE.goAway:
      return stream === 0 && (type === TYPE.ping ? length === 8 : length >= 8);
    default:
      return type === TYPE.window && length === 4;
  }
}

/** `trusting` is set once the connection is known to be HTTP/2. */
export function frameSignature(trusting: boolean): Signature {
  return {
    reach: PREFACE.length,
    mayFollowPreamble: true,
    find(bytes, from, isEdge): Sighting | null {
      if (from === 0 && isEdge(0) && bytes.equals(EMPTY_SETTINGS)) return { offset: 0, sure: true };
      const preface = bytes.indexOf(PREFACE, from);
      const end = preface < 0 ? bytes.length - HEADER_BYTES : preface - 1;
      for (let offset = from; offset <= end; offset++) {
        if (bytes[offset] !== 0 || !isPlausible(bytes, offset)) continue;
        const seen = followRun(bytes, offset, trusting, isEdge(offset));
        if (seen) return seen;
      }
      return preface < 0 ? null : { offset: preface, sure: true, sender: "client" };
    },
  };
}

/** Length-prefixed protocols can pass for runs of DATA, so it takes a header block, SETTINGS or GOAWAY to prove the protocol. */
function followRun(bytes: Buffer, offset: number, trusting: boolean, atEdge: boolean): Sighting | null {
  let sender: Sighting["sender"];
  let at = offset;
  for (let frames = 1; frames <= 32; frames++) {
    if (at + HEADER_BYTES > bytes.length) return { offset, sure: false };
    if (!isPlausible(bytes, at)) return null;
    sender ??= senderOf(bytes, at);
    const isTelling = bytes[at + 3] === TYPE.goAway || (bytes[at + 3] === TYPE.settings && u24be(bytes, at) > 0);
    at += HEADER_BYTES + u24be(bytes, at);
    const long = frames >= (trusting ? 2 : CONVINCING_RUN) || (atEdge && at === bytes.length);
    if (long && (trusting || sender || isTelling)) return { offset, sure: true, sender };
  }
  return null;
}

/** A header block nearly always begins with its method or status, from HPACK's fixed table. */
function senderOf(bytes: Buffer, at: number): Sighting["sender"] {
  const flags = u8(bytes, at + 4);
  if (bytes[at + 3] !== TYPE.headers || !(flags & FLAG.endHeaders)) return undefined;
  const first = u8(bytes, at + HEADER_BYTES + (flags & FLAG.padded ? 1 : 0) + (flags & FLAG.priority ? 5 : 0));
  const index = first & (first & 0x80 ? 0x7f : first & 0x40 ? 0x3f : 0x0f);
  return index >= 1 && index <= 7 ? "client" : index >= 8 && index <= 14 ? "server" : undefined;
}
