import { FramedStream, type Protocol, type Session, type StreamReader } from "../../api";
import { catalogue } from "./catalogue";
import { FrameSignature, PrefixedFraming, U32, VARINT } from "./framing";
import { RapaceReader } from "./reader";
import { overWebSocket } from "./websocket";

const PREFIXES = [U32, VARINT];

function onTcp(session: Session): StreamReader {
  const reader = new RapaceReader(session);
  return new FramedStream(
    session,
    (from) => new PrefixedFraming(PREFIXES, (frame) => reader.frame(from, frame)),
    reader,
  );
}

export const rapace: Protocol = {
  catalogue,
  stream: { signature: () => new FrameSignature(PREFIXES), open: onTcp },
  websocket: overWebSocket,
};
