import { Headers, UNKNOWN_RATE_LIMIT, quotaOf, type AnsweredExchange, type Protocol } from "../../api";
import { millisOf } from "../../model";
import { catalogue } from "./catalogue";
import { dissectMessages } from "./protobuf";
import { statusDetails } from "./status-details";
import { reviewWebCall } from "./web";

const RESOURCE_EXHAUSTED = "8";

export const grpc: Protocol = {
  catalogue,
  http: {
    request(request, { link }) {
      if (request.isGrpc) link.session.carries(catalogue.id);
    },
    claim,
    review: reviewWebCall,
    dissectBody: (type, bytes, start, end) =>
      type.startsWith("application/grpc") ? dissectMessages(bytes, start, end) : null,
  },
};

function claim(exchange: AnsweredExchange): boolean {
  const { request, response, stream, link } = exchange;
  // Joined late, the request's content type may be unknown; the trailer is then proof enough.
  const mayBeGrpc = !request || request.isGrpc || (request.headers.mediaType() === null && response.status < 400);
  if (!link.overHttp2 || !mayBeGrpc) return false;
  const trailers = response.trailers ?? response.headers;
  const status = trailers.get("grpc-status");
  if (!status || /^0+$/.test(status)) return false;
  const code = status.replace(/^0+(?=\d)/, "");
  const details = statusDetails(trailers.get("grpc-status-details-bin") ?? "");
  const pushback = trailers.get("grpc-retry-pushback-ms");
  const forbidden = pushback !== null && !/^\d{1,15}$/.test(pushback);
  const delayMs = details.find(({ retryDelayMs }) => retryDelayMs !== undefined)?.retryDelayMs ?? null;
  const retryAfterMs = forbidden ? null : pushback === null ? delayMs : Number(pushback);
  const quota = quotaOf(new Headers(response.headers.text + (response.trailers?.text ?? "")), millisOf(response.at));
  exchange.fault(catalogue, {
    code,
    message: percentDecoded(trailers.getText("grpc-message")),
    details: details.length > 0 ? { details } : null,
    retry: forbidden ? "no" : retryAfterMs === null ? undefined : "yes",
    rateLimit:
      code === RESOURCE_EXHAUSTED || retryAfterMs !== null ? { ...(quota ?? UNKNOWN_RATE_LIMIT), retryAfterMs } : null,
    request: { id: stream === null ? exchange.requestId : String(stream), name: request?.path || null },
  });
  return true;
}

function percentDecoded(text: string | null): string | null {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}
