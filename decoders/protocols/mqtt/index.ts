import {
  FramedStream,
  noticingDrop,
  type Framing,
  type Protocol,
  type Session,
  type Socket,
  type SocketMessage,
  type SocketReader,
  type StreamReader,
} from "../../api";
import { NO_BYTES } from "../../data/bytes";
import type { Side } from "../../model";
import { catalogue } from "./catalogue";
import { KEPT_BYTES, OPENING_BYTES, atEdge, packetSize } from "./framing";
import { MqttReader } from "./reader";

function framingFor(reader: MqttReader): (from: Side) => Framing {
  return (from) => ({
    keptBytes: KEPT_BYTES,
    size: packetSize,
    frame: (bytes, start, end) => reader.packet(from, bytes.subarray(start, end)),
  });
}

function onTcp(session: Session, client: Side): StreamReader {
  const reader = new MqttReader(session, client);
  return new FramedStream(session, framingFor(reader), noticingDrop(session, client, reader));
}

/** The messages are a stream, which some clients cut after every field. */
function recogniser(socket?: Socket): (message: SocketMessage) => boolean {
  const isNamed = /^mqtt/i.test(socket?.upgrade?.subprotocol ?? "");
  let opening = NO_BYTES;
  return (message) => {
    if (message.isText) return false;
    if (isNamed || atEdge(message.bytes, 0, false)) return true;
    if (message.from !== "client" || opening.length >= OPENING_BYTES) return false;
    opening = Buffer.concat([opening, message.bytes.subarray(0, OPENING_BYTES)]);
    return atEdge(opening, 0, true) !== null;
  };
}

function onWebSocket(socket: Socket): SocketReader {
  const reader = new MqttReader(socket.session, "client");
  const stream = new FramedStream(socket.session, framingFor(reader));
  return {
    message: (message) => (message.isText ? socket.passOver(message) : stream.data(message.from, message.bytes)),
    gap: (from) => stream.gap(from, null),
    explainsClose: () => reader.failed,
    saidGoodbye: () => reader.saidGoodbye,
    outstanding: () => reader.outstanding(),
    close: () => stream.close(),
  };
}

export const mqtt: Protocol = {
  catalogue,
  stream: { signature: () => ({ atEdge }), open: onTcp },
  websocket: { recogniser, open: onWebSocket },
};
