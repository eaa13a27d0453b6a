import { noticeType, rateLimitByStatus, statedRateLimit, type AnsweredExchange, type Protocol } from "../../api";
import { asObject, asString, type JsonObject } from "../../data/json";
import { NO_CODE, RATE_LIMIT_CODES, catalogue } from "./catalogue";
import { isOperation, nameOf, operationsOf } from "./operations";
import { overWebSocket } from "./websocket";

const UNCONFIRMED = noticeType(
  "undecodable",
  "Responses from {subjects} list errors as GraphQL does, but their requests are not in the capture to confirm it. They are not listed.",
);

export const graphql: Protocol = { catalogue, http: { claim }, websocket: overWebSocket };

function claim(exchange: AnsweredExchange): boolean {
  const { request, response } = exchange;
  const json = response.body.jsonWithError;
  if (json === undefined) return false;
  const results = (Array.isArray(json) ? json : [json]).map((result) => asObject(result) ?? {});
  if (!results.some(firstError)) return false;
  const operations = request ? operationsOf(request) : [];
  const declared =
    response.headers.mediaType() === "application/graphql-response+json" ||
    request?.headers.mediaType() === "application/graphql";
  if (!declared && !operations.some(isOperation)) {
    if (!request?.body.complete && response.status < 400) exchange.link.session.notice(UNCONFIRMED);
    return false;
  }
  // One result for a whole batch is the fault of no single operation.
  const paired = Array.isArray(json) === Array.isArray(request?.body.json);
  for (const [index, result] of results.entries()) report(exchange, result, (paired ? operations[index] : null) ?? {});
  return true;
}

function firstError({ errors }: JsonObject): JsonObject | null {
  const first = Array.isArray(errors) ? asObject(errors[0]) : null;
  return typeof first?.message === "string" ? first : null;
}

function report(exchange: AnsweredExchange, result: JsonObject, operation: JsonObject): void {
  const { response, requestId, call } = exchange;
  const error = firstError(result);
  if (!error) return;
  const code = asString(asObject(error.extensions)?.code) ?? asString(error.type) ?? NO_CODE;
  const rateLimit = RATE_LIMIT_CODES.has(code) ? statedRateLimit(response) : rateLimitByStatus(response);
  exchange.fault(catalogue, {
    code,
    message: asString(error.message),
    details: { errors: result.errors },
    rateLimit,
    // With no data at all, the operation was refused before it ran.
    retry: rateLimit ? "yes" : "data" in result ? undefined : "no",
    request: { id: requestId, name: nameOf(operation) ?? call?.name ?? null },
  });
}
