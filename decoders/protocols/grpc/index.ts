import {
  Headers,
  UNKNOWN_RATE_LIMIT,
  noticeType,
  quotaOf,
  type AnsweredExchange,
  type HttpExchange,
  type HttpRequest,
  type HttpResponse,
  type Interruption,
  type Protocol,
} from "../../api";
import { millisOf } from "../../model";
import { catalogue } from "./catalogue";
import { dissectMessages } from "./protobuf";
import { statusDetails } from "./status-details";
import { reviewWebCall } from "./web";

const RESOURCE_EXHAUSTED = "8";

const NO_TRAILERS = noticeType(
  "undecodable",
  "The HAR file has no trailers for gRPC calls to {subjects}, so it does not say whether they failed. Capture the packets instead.",
);

export const grpc: Protocol = {
  catalogue,
  http: {
    calls: (request, { stream, link }) =>
      link.overHttp2 && request.isGrpc
        ? [{ id: stream === null ? undefined : String(stream), name: request.path || null }]
        : null,
    claim,
    reads: ({ response, link }) => (link.overHttp2 || isWeb(response)) && isGrpc(response),
    interrupted,
    review: reviewWebCall,
    dissectBody: (type, bytes, start, end) =>
      type.startsWith("application/grpc") ? dissectMessages(bytes, start, end) : null,
  },
};

function claim(exchange: AnsweredExchange): boolean {
  const { request, response, link } = exchange;
  // Joined late, the request's content type may be unknown; the trailer is then proof enough.
  const mayBeGrpc = !request || request.isGrpc || (request.headers.mediaType() === null && response.status < 400);
  if (!link.overHttp2 || !mayBeGrpc) return false;
  const trailers = response.trailers ?? response.headers;
  const status = trailers.get("grpc-status");
  if (!status) return claimWithoutStatus(exchange);
  if (/^0+$/.test(status)) return false;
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
    request: requestOf(exchange),
  });
  return true;
}

function claimWithoutStatus(exchange: AnsweredExchange): boolean {
  const { response, link } = exchange;
  if (!isNativeCall(exchange) || response.status < 200 || response.status > 399) return false;
  if (link.session.fromHar) link.session.notice(NO_TRAILERS);
  else if (response.body.complete && link.session.provesSilence) reportNoStatus(exchange);
  return exchange.failed;
}

function interrupted(exchange: HttpExchange, how: Interruption): boolean {
  if (how !== "stream-reset" || !isNativeCall(exchange)) return false;
  // A status in the head is the whole answer.
  if (!exchange.response?.headers.get("grpc-status")) reportNoStatus(exchange);
  return true;
}

function reportNoStatus(exchange: HttpExchange): void {
  exchange.fault(catalogue, { code: "no-status", request: requestOf(exchange) });
}

function isNativeCall({ request }: HttpExchange): boolean {
  return !!request && request.isGrpc && !isWeb(request);
}

function isGrpc({ headers }: HttpResponse): boolean {
  return headers.mediaType()?.startsWith("application/grpc") ?? false;
}

function isWeb({ headers }: HttpRequest | HttpResponse): boolean {
  return headers.mediaType()?.startsWith("application/grpc-web") ?? false;
}

function requestOf({ stream, requestId, request }: HttpExchange) {
  return { id: stream === null ? requestId : String(stream), name: request?.path || null };
}

function percentDecoded(text: string | null): string | null {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}
