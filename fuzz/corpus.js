import { decode } from "../tests/support/conversation.js";
import { recordings, segmentsOf } from "../tests/support/recordings.js";
import { spoilBytes } from "./mutate.js";

const MESSAGES_A_CASE = 80;

export const corpus = recordings.map((one) => {
  const messages = [];
  const { faults, connections } = decode(one.bytes, {
    ...one.keys,
    sink: { message: (message) => messages.push(message) },
  });
  const protocols = new Set(connections.flatMap((connection) => connection.protocols));
  return { ...one, segments: segmentsOf(one.bytes), faults, messages, protocols };
});

export const withProtocol = (...wanted) => corpus.filter(({ protocols }) => wanted.some((one) => protocols.has(one)));

/** A stretch of a recording's messages, which is its beginning half the time. */
export function someMessages({ messages }, { below }) {
  const start = below(2) * below(Math.max(1, messages.length - MESSAGES_A_CASE + 1));
  return messages.slice(start, start + MESSAGES_A_CASE);
}

/** Messages as they were after unmasking, inflating and decrypting, so that damage reaches what lies inside those. */
export function spoiltMessages(source, random) {
  return someMessages(source, random).map(({ from, protocol, bytes }) => ({
    from,
    protocol,
    bytes: random.below(4) ? bytes : spoilBytes(bytes, random),
  }));
}
