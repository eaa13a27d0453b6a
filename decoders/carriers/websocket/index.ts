import { SIDES, type Side } from "../../model";
import type { Session } from "../../session/session";
import { FramedStream } from "../../stream/framed-stream";
import type { StreamReader } from "../../stream/reader";
import type { OnStream } from "../../stream/stream-protocols";
import type { OnHttp } from "../http/extension";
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

export const websocket: OnStream & OnHttp = {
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
