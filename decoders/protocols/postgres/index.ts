import { FramedStream, type Framing, type Protocol, type Session, type StreamReader } from "../../api";
import type { Side } from "../../model";
import { catalogue } from "./catalogue";
import { CLIENT_MESSAGES, KEPT_BYTES, SERVER_MESSAGES, atEdge, messageSize, typeAt } from "./framing";
import { PostgresReader } from "./reader";

function open(session: Session, client: Side): StreamReader {
  const reader = new PostgresReader(session, client);
  const shared = { keptBytes: KEPT_BYTES, lost: () => reader.lost() };
  const ofClient: Framing = {
    ...shared,
    size: (bytes, at) => messageSize(CLIENT_MESSAGES, bytes, at),
    frame: (bytes, start, end) => reader.fromClient(bytes.subarray(start, end)),
  };
  const ofServer: Framing = {
    ...shared,
    size: (bytes, at) =>
      reader.negotiating && typeAt(bytes, at) === "N" ? 1 : messageSize(SERVER_MESSAGES, bytes, at),
    frame: (bytes, start, end) => reader.fromServer(bytes.subarray(start, end)),
  };
  return new FramedStream(session, (from) => (from === client ? ofClient : ofServer), reader);
}

export const postgres: Protocol = { catalogue, stream: { signature: () => ({ atEdge }), open } };
