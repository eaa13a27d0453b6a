import {
  Reporter,
  retryByStatus,
  type AnsweredExchange,
  type HttpExchange,
  type HttpRequest,
  type InnerCall,
  type Protocol,
} from "../../api";
import { asString, quote } from "../../data/json";
import { AUDIT_WARNING, STATUSES, catalogue } from "./catalogue";
import { envelopeOf, rateLimitOf, requestIdIn, type Envelope } from "./envelope";
import { ENVELOPE_RULES, malformedRequestId } from "./rules";

const PATH = /\/rdcp(?:\/|$)/;
const WARNING = /(?:^|,)\s*199 +rdcp +"audit-write-failed"/;

export const rdcp: Protocol = { catalogue, http: { calls, request: checkRequest, claim, reads, review } };

const ONE_CALL = [{}];

function calls({ path, headers }: HttpRequest): readonly InnerCall[] | null {
  return PATH.test(path) || headers.hasFamily("x-rdcp-") ? ONE_CALL : null;
}

function checkRequest(request: HttpRequest, exchange: HttpExchange): void {
  const { session, requester } = exchange.link;
  const id = malformedRequestId(request);
  if (id === null) return;
  const report = new Reporter(session, catalogue);
  report.violation(requester, "invalid-request-id", `X-RDCP-Request-ID is ${quote(id)}.`, exchange.call);
}

function claim(exchange: AnsweredExchange): boolean {
  const { response, link } = exchange;
  const envelope = envelopeOf(response);
  if (!envelope) return false;
  const { code } = envelope;
  const rateLimit = rateLimitOf(envelope, response);
  exchange.fault(catalogue, {
    code,
    ...(STATUSES.has(code) ? {} : { ...catalogue.unlisted(code), retry: retryByStatus(response.status, rateLimit) }),
    message: asString(envelope.message),
    details: envelope.details,
    rateLimit,
    request: requestOf(exchange, envelope),
  });
  const report = new Reporter(link.session, catalogue);
  for (const [rule, check] of Object.entries(ENVELOPE_RULES)) {
    const breach = check(envelope, exchange);
    if (breach) report.violation(link.responder, rule, breach, exchange.call);
  }
  return true;
}

/** An answer that mentions an error but is no envelope is left to be accounted for as any other. */
function reads({ call, response }: AnsweredExchange): boolean {
  return call?.protocol === catalogue.id && response.body.jsonWithError === undefined;
}

function review(exchange: AnsweredExchange): void {
  const { request, response, link } = exchange;
  const warning = response.headers.get("warning");
  if (warning !== null && !exchange.failed && WARNING.test(warning)) {
    exchange.fault(catalogue, { code: AUDIT_WARNING, request: requestOf(exchange, null) });
  }
  if (!request || request.method === "OPTIONS" || response.status < 200 || response.status > 299) return;
  if (malformedRequestId(request) === null || response.body.hidesJson || envelopeOf(response)) return;
  const message = `A request whose id is not a UUID was answered with status ${response.status}.`;
  new Reporter(link.session, catalogue).violation(
    link.responder,
    "invalid-request-id-accepted",
    message,
    exchange.call,
  );
}

function requestOf({ request, requestId }: HttpExchange, envelope: Envelope | null) {
  const id = request?.headers.getText("x-rdcp-request-id") ?? requestIdIn(envelope) ?? requestId;
  return { id, name: request?.route ?? null };
}
