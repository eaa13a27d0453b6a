import { reportHangUp } from "../carriers/tcp";
import { u16be } from "../data/bytes";
import type { Session } from "../session/session";
import { FramedStream } from "../stream/framed-stream";
import type { StreamReader } from "../stream/reader";
import type { Signature } from "../stream/signature";
import { NEED_MORE, NO_FRAME, type Framing } from "../stream/splitter";
import type { OnStream } from "../stream/stream-protocols";
import { catalogue } from "./catalogue";
import { HEADER_BYTES, MAX_NAME_BYTES, isDns } from "./message";
import { DnsReader } from "./reader";

/** On a stream, each message is led by its length. */
const PREFIX = 2;
/** The count of questions, and the upper byte of the count of answers. */
const ONE_QUESTION = Buffer.of(0, 1, 0);
const QUESTIONS_AT = PREFIX + 4;

const signature: Signature = {
  reach: PREFIX + HEADER_BYTES + MAX_NAME_BYTES + 4,
  find(bytes, from, isEdge) {
    for (let at = from; (at = bytes.indexOf(ONE_QUESTION, at + QUESTIONS_AT) - QUESTIONS_AT) >= 0; at++) {
      const end = Math.min(bytes.length, at + PREFIX + u16be(bytes, at));
      if (!isEdge(at) || !isDns(bytes, at + PREFIX, end, "unexpected")) continue;
      return { offset: at, sure: true, sender: bytes[at + PREFIX + 2]! < 0x80 ? "client" : "server" };
    }
    return null;
  },
};

function size(bytes: Buffer, at: number): number {
  if (bytes.length - at < PREFIX) return NEED_MORE;
  return u16be(bytes, at) < HEADER_BYTES ? NO_FRAME : PREFIX + u16be(bytes, at);
}

function open(session: Session): StreamReader {
  const reader = new DnsReader(session);
  return new FramedStream(
    session,
    (from): Framing => ({
      signature,
      size,
      frame: (bytes, start, end) => reader.message(from, bytes.subarray(start + PREFIX, end)),
    }),
    { end: (from) => reportHangUp(session, from, reader.waiting), outstanding: () => reader.waiting },
  );
}

export const dns: OnStream = { catalogue, stream: { signature: () => signature, open } };
