import { FramedStream } from "../../core/framed-stream";
import type { Protocol, StreamReader } from "../../core/protocol";
import type { Session } from "../../core/session";
import type { Framing } from "../../core/splitter";
import type { Side } from "../../model";
import { catalogue } from "./catalogue";
import { KeyWait } from "./key-wait";
import { TlsReader } from "./reader";
import { recordSize, signature } from "./records";

function open(session: Session, initiator: Side): StreamReader {
  const records = new KeyWait(session, new TlsReader(session, initiator));
  const framing = (from: Side): Framing => ({
    signature,
    size: recordSize,
    frame: (bytes, start, end) => records.record(from, bytes.subarray(start, end)),
    lost: () => records.lost(from),
  });
  return new FramedStream(session, framing, records);
}

export const tls: Protocol = { catalogue, stream: { signature: () => signature, open } };
