import type { Side } from "../../model";
import type { Session } from "../../session/session";
import { FramedStream } from "../../stream/framed-stream";
import type { StreamReader } from "../../stream/reader";
import type { Framing } from "../../stream/splitter";
import type { OnStream } from "../../stream/stream-protocols";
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

export const tls: OnStream = { catalogue, stream: { signature: () => signature, open } };
