import { isUtf8 } from "node:buffer";
import { noticeType, type Protocol, type Socket, type SocketMessage } from "../../api";
import { u32be } from "../../data/bytes";
import { catalogue } from "./catalogue";
import { channelOf, flawOf, parseEnvelope } from "./envelope";
import { parseFrame } from "./frame";
import { SbpReader } from "./reader";

const TELLING_CODES = new Set([1000, 1001, 1002, 1003, 2000]);
const RELAY_HEADER = 13;

const RELAYED = noticeType(
  "encrypted",
  "WebSocket traffic with {subjects} looks like Sideband's relay protocol, which encrypts the SBP inside it. Capture a direct connection to see its errors.",
);

function provesSbp(bytes: Buffer): boolean {
  const frame = parseFrame(bytes);
  if (frame.kind === "handshake") return frame.hello.protocol === "sideband";
  if (frame.kind === "error") return TELLING_CODES.has(frame.code) && frame.text.length > 0 && isUtf8(frame.text);
  if (frame.kind !== "message") return false;
  const channel = channelOf(frame.subject);
  if (channel === "rpc" || channel === "event") return flawOf(parseEnvelope(bytes, frame.data), channel) === null;
  return channel === "app";
}

function isRelayData(bytes: Buffer): boolean {
  return bytes[0] === 3 && bytes.length > RELAY_HEADER && u32be(bytes, 1) === bytes.length - RELAY_HEADER;
}

function recogniser(socket?: Socket) {
  return ({ isText, bytes }: SocketMessage): boolean => {
    if (isText) return false;
    if (provesSbp(bytes)) return true;
    if (isRelayData(bytes)) socket?.session.notice(RELAYED);
    return false;
  };
}

export const sbp: Protocol = { catalogue, websocket: { recogniser, open: (socket) => new SbpReader(socket) } };
