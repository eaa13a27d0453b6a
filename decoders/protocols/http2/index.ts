import { FramedStream } from "../../core/framed-stream";
import type { Protocol, StreamReader } from "../../core/protocol";
import type { Session } from "../../core/session";
import type { Side } from "../../model";
import { HttpLink, type Exchange } from "../http/exchange";
import { catalogue } from "./catalogue";
import { Direction } from "./direction";
import { frameSignature } from "./frame";
import { Streams } from "./streams";

function open(session: Session, requester: Side, upgrade?: Exchange): StreamReader {
  const link = new HttpLink(session, requester, true);
  const streams = new Streams(link);
  if (upgrade) streams.adopt(upgrade);
  return new FramedStream(session, (from) => new Direction(link, from, streams), {
    end: (from) => (from === link.responder ? streams.cut() : undefined),
    idle: () => streams.tunnels.enterAll((reader) => reader.idle?.()),
    outstanding: () => streams.outstanding(),
    close: () => streams.close(),
  });
}

export const http2: Protocol = {
  catalogue,
  stream: { signature: () => frameSignature(false), open: (session, initiator) => open(session, initiator) },
  http: { upgrade: { token: "h2c", open } },
};
