import type { Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { overHttp } from "./http";
import { isJsonRpc, membersOf } from "./members";
import { JsonRpcReader } from "./websocket";

export const jsonrpc: Protocol = {
  catalogue,
  http: overHttp,
  websocket: {
    recogniser:
      () =>
      ({ json }) =>
        membersOf(json, null).some(isJsonRpc),
    open: (socket) => new JsonRpcReader(socket),
    yields: true,
  },
};
