import {
  FramedStream,
  NEED_MORE,
  type Protocol,
  type Session,
  type Socket,
  type SocketReader,
  type StreamReader,
} from "../../api";
import { u32be } from "../../data/bytes";
import { catalogue } from "./catalogue";
import { provesDtp, signature } from "./frame";
import { DtpReader } from "./reader";

function onTcp(session: Session): StreamReader {
  const reader = new DtpReader(session);
  return new FramedStream(session, (from) => ({
    signature,
    size: (bytes, at) => (at + 4 > bytes.length ? NEED_MORE : 4 + u32be(bytes, at)),
    frame: (bytes, start, end) => reader.frame(from, bytes.subarray(start + 4, end)),
  }));
}

function onWebSocket(socket: Socket): SocketReader {
  const reader = new DtpReader(socket.session);
  return {
    message: (message) => (message.isText ? socket.passOver(message) : reader.frame(message.from, message.bytes)),
  };
}

export const dtp: Protocol = {
  catalogue,
  stream: { signature: () => signature, open: onTcp },
  websocket: {
    recogniser:
      () =>
      ({ isText, bytes }) =>
        !isText && provesDtp(bytes),
    open: onWebSocket,
  },
};
