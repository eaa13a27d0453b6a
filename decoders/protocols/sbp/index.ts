import { isUtf8 } from "node:buffer";
import type { Protocol, SocketMessage } from "../../api";
import { catalogue } from "./catalogue";
import { channelOf, flawOf, parseEnvelope } from "./envelope";
import { parseFrame } from "./frame";
import { SbpReader } from "./reader";

const TELLING_CODES = new Set([1000, 1001, 1002, 1003, 2000]);

function provesSbp({ isText, bytes }: SocketMessage): boolean {
  if (isText) return false;
  const frame = parseFrame(bytes);
  if (frame.kind === "handshake") return frame.hello.protocol === "sideband";
  if (frame.kind === "error") return TELLING_CODES.has(frame.code) && frame.text.length > 0 && isUtf8(frame.text);
  if (frame.kind !== "message") return false;
  const channel = channelOf(frame.subject);
  if (channel === "rpc" || channel === "event") return flawOf(parseEnvelope(bytes, frame.data), channel) === null;
  return channel === "app";
}

export const sbp: Protocol = {
  catalogue,
  websocket: { recogniser: () => provesSbp, open: (socket) => new SbpReader(socket) },
};
