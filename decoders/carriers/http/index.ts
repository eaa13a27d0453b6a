import type { OnStream } from "../../stream/stream-protocols";
import { catalogue } from "./catalogue";
import { reviewCredentials } from "./challenges";
import { reviewCors, watchForRealRequest } from "./cors";
import type { OnHttp } from "./extension";
import { Http1Reader } from "./http1-reader";
import { http1Signature } from "./http1-signature";
import { reviewRedirect } from "./redirects";
import { claimByStatus } from "./status-row";

export const http: OnStream & OnHttp = {
  catalogue,
  stream: {
    signature: () => http1Signature(),
    open: (session, initiator, relay) => new Http1Reader(session, initiator, relay),
  },
  http: {
    request: watchForRealRequest,
    claim: claimByStatus,
    review(exchange) {
      reviewCors(exchange);
      reviewCredentials(exchange);
      reviewRedirect(exchange);
    },
  },
};
