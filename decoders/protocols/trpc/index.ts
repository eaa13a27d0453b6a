import type { Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { overHttp } from "./http";
import { TrpcReader, provesTrpc } from "./websocket";

export const trpc: Protocol = {
  catalogue,
  http: overHttp,
  websocket: { recogniser: () => provesTrpc, open: (socket) => new TrpcReader(socket) },
};
