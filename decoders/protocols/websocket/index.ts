import { FramedStream } from "../../core/framed-stream";
import { SIDES, type Protocol, type StreamReader } from "../../core/protocol";
import type { Session } from "../../core/session";
import type { Side } from "../../model";
import { catalogue } from "./catalogue";
import { Channel, socketProtocols } from "./channel";
import { Direction } from "./direction";
import { FrameSignature } from "./signature";

function open(session: Session, initiator: Side): StreamReader {
  const channel = new Channel(session);
  const protocols = socketProtocols(session.analysis.protocols);
  const framing = (side: Side) => new Direction(channel, side, new FrameSignature(protocols, side === initiator));
  return new FramedStream(session, framing, channel);
}

export const websocket: Protocol = {
  catalogue,
  stream: {
    signature: (protocols) => new FrameSignature(socketProtocols(protocols)),
    open(session, initiator) {
      // Frames with no upgrade before them: something is missing, whatever TCP says.
      const reader = open(session, initiator);
      for (const side of SIDES) reader.gap(side, null);
      return reader;
    },
  },
  http: { upgrade: { token: "websocket", open } },
};
