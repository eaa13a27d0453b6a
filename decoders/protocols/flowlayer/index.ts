import type { Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { provesFlowLayer } from "./envelope";
import { FlowLayerReader } from "./reader";

export const flowlayer: Protocol = {
  catalogue,
  websocket: { recogniser: () => provesFlowLayer, open: (socket) => new FlowLayerReader(socket) },
};
