import { http } from "../carriers/http";
import { http2 } from "../carriers/http2";
import { tcp } from "../carriers/tcp";
import { tls } from "../carriers/tls";
import { websocket } from "../carriers/websocket";
import { dns } from "../dns";
import type { Catalogue } from "../model";
import type { Protocol } from "../protocol";
import { connect } from "./connect";
import { dtp } from "./dtp";
import { flowlayer } from "./flowlayer";
import { graphql } from "./graphql";
import { grpc } from "./grpc";
import { jsonrpc } from "./jsonrpc";
import { mqtt } from "./mqtt";
import { postgres } from "./postgres";
import { rapace } from "./rapace";
import { rdcp } from "./rdcp";
import { redis } from "./redis";
import { sbp } from "./sbp";
import { sbrp } from "./sbrp";
import { socketio } from "./socketio";
import { stomp } from "./stomp";
import { trpc } from "./trpc";

/** Where two protocols could claim the same message, the earlier one does. So specific ones come before general. */
export const protocols: readonly Protocol[] = [
  sbrp,
  sbp,
  dtp,
  flowlayer,
  rapace,
  rdcp,
  grpc,
  connect,
  jsonrpc,
  trpc,
  graphql,
  socketio,
  stomp,
  mqtt,
  redis,
  postgres,
  http,
  http2,
  websocket,
  tls,
  tcp,
  dns,
];

export const catalogues: readonly Catalogue[] = protocols.map(({ catalogue }) => catalogue);

export function catalogueOf(protocol: string): Catalogue | undefined {
  return catalogues.find(({ id }) => id === protocol);
}
