import {
  rateLimitByStatus,
  rowByStatus,
  statedRateLimit,
  type AnsweredExchange,
  type HttpExchange,
  type HttpRequest,
  type InnerCall,
  type Protocol,
} from "../../api";
import { asObject, asString, type JsonObject } from "../../data/json";
import type { Call, Retry } from "../../model";
import { NO_CODE, RATE_LIMIT_CODES, UNKNOWN_HASH, catalogue } from "./catalogue";
import { hashOf, isOperation, mayBeGraphQl, nameOf, operationsOf } from "./operations";

export const graphql: Protocol = { catalogue, http: { calls, claim, review } };

/** Other APIs have a `documentId` or a `query` too, so before its result is seen it takes more to call it GraphQL. */
const DOCUMENT = /^\s*(?:#|(?:query|mutation|subscription|fragment)\b|\{\s*[_A-Za-z.#])/;

function calls(request: HttpRequest): InnerCall[] | null {
  if (!mayBeGraphQl(request)) return null;
  const { operations } = operationsOf(request);
  const isSure = (operation: JsonObject) =>
    isOperation(operation) &&
    (DOCUMENT.test(asString(operation.query) ?? "") || hashOf(operation) !== null || /graphql|gql/i.test(request.path));
  return operations.some(isSure) ? operations.map((operation) => ({ name: nameOf(operation), args: operation })) : null;
}

function claim(exchange: AnsweredExchange): boolean {
  const { request, response } = exchange;
  const json = response.body.jsonWithError;
  if (json === undefined) return false;
  const results = resultsIn(json);
  if (!results.some(firstError)) return false;

  const { operations, isBatch } = request ? operationsOf(request) : { operations: [], isBatch: false };
  const declared =
    response.headers.mediaType() === "application/graphql-response+json" ||
    request?.headers.mediaType() === "application/graphql";
  if (!declared && !operations.some(isOperation)) return false;
  // One result for a whole batch is the fault of no single operation.
  const paired = Array.isArray(json) === isBatch;
  for (const [place, result] of results.entries()) {
    report(exchange, result, (paired && operations[place]) || {}, paired ? exchange.calls[place] : undefined);
  }
  return true;
}

/** Any answer to the same hash, but another miss, makes good a persisted query that the server did not know. */
function review(exchange: AnsweredExchange): void {
  const { request, response, link, call } = exchange;
  const { followUps } = link.session.analysis;
  if (!followUps.isExpecting || !request || call?.protocol !== catalogue.id || !response.isSuccess) return;
  const results = resultsIn(response.body.jsonWithError);
  for (const [place, operation] of operationsOf(request).operations.entries()) {
    if (!isMiss(firstError(results[place] ?? {}))) followUps.came(keyOf(operation, exchange), response.at);
  }
}

function resultsIn(json: unknown): JsonObject[] {
  return (Array.isArray(json) ? json : [json]).map((result) => asObject(result) ?? {});
}

function firstError({ errors }: JsonObject): JsonObject | null {
  const first = Array.isArray(errors) ? asObject(errors[0]) : null;
  return typeof first?.message === "string" ? first : null;
}

function codeOf(error: JsonObject): string {
  return asString(asObject(error.extensions)?.code) ?? asString(error.type) ?? NO_CODE;
}

function isMiss(error: JsonObject | null): boolean {
  return error !== null && (codeOf(error) === UNKNOWN_HASH || error.message === "PersistedQueryNotFound");
}

function keyOf(operation: JsonObject, { link, call }: HttpExchange): string {
  return ["persisted", link.session.connection.client.address, call?.host, hashOf(operation)].join(" ");
}

function report(exchange: AnsweredExchange, result: JsonObject, operation: JsonObject, call: Call | undefined): void {
  const { request, response, requestId } = exchange;
  const error = firstError(result);
  if (!error) return;
  const code = codeOf(error);
  const rateLimit = RATE_LIMIT_CODES.has(code) ? statedRateLimit(response) : rateLimitByStatus(response);
  const isNewlyRead =
    request?.body.json === undefined
      ? request?.method === "POST" && request.headers.mediaType() !== "application/graphql"
      : "documentId" in operation;
  exchange.fault(catalogue, {
    code,
    message: asString(error.message),
    details: { errors: result.errors },
    rateLimit,
    retry: rateLimit ? "yes" : retryOf(response.status, error, result),
    ...(call && { call }),
    request: { id: requestId, name: nameOf(operation) ?? request?.route ?? null },
    recoveredBy: isMiss(error) && hashOf(operation) ? [keyOf(operation, exchange)] : undefined,
    formerly: isNewlyRead ? rowByStatus(response) : null,
  });
}

function retryOf(status: number, error: JsonObject, result: JsonObject): Retry | undefined {
  if (status === 503) return "yes";
  if (status >= 500 || isMiss(error)) return "maybe";
  // With no data at all, the operation was refused before it ran.
  return "data" in result ? undefined : "no";
}
