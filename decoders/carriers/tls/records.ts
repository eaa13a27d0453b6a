import { u16be, u8 } from "../../data/bytes";
import type { Sighting, Signature } from "../../stream/signature";
import { NEED_MORE, NO_FRAME } from "../../stream/splitter";
import { ssl2HelloSize, startsSsl2Hello } from "./ssl2-hello";

export const RECORD = { changeCipherSpec: 20, alert: 21, handshake: 22, applicationData: 23, heartbeat: 24 } as const;
export const RECORD_HEADER = 5;

const MAJOR_VERSION = 3;
const MAX_FRAGMENT = 16_384 + 2048;

export function recordSize(bytes: Buffer, at: number): number {
  if (at + RECORD_HEADER > bytes.length) return NEED_MORE;
  if (startsSsl2Hello(bytes, at)) return ssl2HelloSize(bytes, at);
  const type = u8(bytes, at);
  const length = u16be(bytes, at + 3);
  const known = type >= RECORD.changeCipherSpec && type <= RECORD.heartbeat;
  const sound = known && bytes[at + 1] === MAJOR_VERSION && u8(bytes, at + 2) <= 4 && length <= MAX_FRAGMENT;
  return sound ? RECORD_HEADER + length : NO_FRAME;
}

/** A hello is proof enough, as is a header at an edge, or a clear alert that ends the bytes. Elsewhere it takes two records in a row. */
export const signature: Signature = {
  reach: RECORD_HEADER,
  mayFollowPreamble: true,
  find(bytes, from, isEdge): Sighting | null {
    const oldHello = startsSsl2Hello(bytes, from) && isEdge(from) ? ssl2HelloSize(bytes, from) : NO_FRAME;
    if (oldHello !== NO_FRAME) return { offset: from, sure: oldHello !== NEED_MORE, sender: "client" };
    for (let at = bytes.indexOf(MAJOR_VERSION, from + 1); at >= 0; at = bytes.indexOf(MAJOR_VERSION, at + 1)) {
      const offset = at - 1;
      const size = recordSize(bytes, offset);
      if (size <= RECORD_HEADER) continue;
      const isHandshake = bytes[offset] === RECORD.handshake;
      if (isHandshake && offset + 10 > bytes.length) return { offset, sure: false };
      const hello =
        isHandshake && bytes[offset + 6] === 0 && bytes[offset + 9] === MAJOR_VERSION ? bytes[offset + 5] : 0;
      if (hello === 1 || hello === 2) return { offset, sure: true, sender: hello === 1 ? "client" : "server" };
      const next = recordSize(bytes, offset + size);
      const isAlert = bytes[offset] === RECORD.alert && size === RECORD_HEADER + 2;
      if (isEdge(offset) || (isAlert && offset + size === bytes.length)) return { offset, sure: true };
      if (next !== NO_FRAME) return { offset, sure: next !== NEED_MORE };
    }
    return null;
  },
};
