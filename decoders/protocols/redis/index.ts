import { FramedStream, type Protocol, type Session, type StreamReader } from "../../api";
import type { Side } from "../../model";
import { catalogue } from "./catalogue";
import { RedisReader } from "./reader";
import { atEdge } from "./signature";
import { ValueFraming } from "./values";

const UNREAD: StreamReader = { data() {}, gap() {}, close() {} };

function open(session: Session, client: Side, relay: { reader: StreamReader }): StreamReader {
  const reader = new RedisReader(session, client, () => (relay.reader = UNREAD));
  const framing = (from: Side) =>
    new ValueFraming(session, from === client, {
      value: (bytes, errors) => (from === client ? reader.command(bytes) : reader.reply(bytes, errors)),
      lost: () => reader.lost(),
    });
  return new FramedStream(session, framing, reader);
}

export const redis: Protocol = { catalogue, stream: { signature: () => ({ atEdge }), open } };
