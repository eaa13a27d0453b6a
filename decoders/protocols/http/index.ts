import type { Protocol } from "../../core/protocol";
import { catalogue } from "./catalogue";
import { Http1Reader } from "./http1-reader";
import { http1Signature } from "./http1-signature";
import { claimByStatus } from "./status-row";

export const http: Protocol = {
  catalogue,
  stream: {
    signature: () => http1Signature(),
    open: (session, initiator, relay) => new Http1Reader(session, initiator, relay),
  },
  http: { claim: claimByStatus },
};
