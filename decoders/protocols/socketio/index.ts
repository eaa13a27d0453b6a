import type { Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { overPolling } from "./polling";
import { SocketIoReader, recogniser } from "./websocket";

export const socketio: Protocol = {
  catalogue,
  http: overPolling,
  websocket: { recogniser, open: (socket) => new SocketIoReader(socket) },
};
