import { FramedStream } from "../../core/framed-stream";
import type { Protocol, StreamReader } from "../../core/protocol";
import type { Session } from "../../core/session";
import { catalogue } from "./catalogue";
import { FrameSignature, PrefixedFraming, U32, VARINT } from "./framing";
import { RapaceReader } from "./reader";
import { overWebSocket } from "./websocket";

const PREFIXES = [U32, VARINT];

function onTcp(session: Session): StreamReader {
  const reader = new RapaceReader(session);
  return new FramedStream(session, (from) => new PrefixedFraming(PREFIXES, (frame) => reader.frame(from, frame)));
}

export const rapace: Protocol = {
  catalogue,
  stream: { signature: () => new FrameSignature(PREFIXES), open: onTcp },
  websocket: overWebSocket,
};
