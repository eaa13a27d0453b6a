import { rateLimitByStatus, type AnsweredExchange, type Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { failureIn, identityOf, isJsonRpc, keyOf, membersOf } from "./members";
import { JsonRpcReader } from "./websocket";

function claim(exchange: AnsweredExchange): boolean {
  const { request, response } = exchange;
  const json = response.body.jsonWithError;
  if (json === undefined) return false;
  const failed = membersOf(json, response.body.bytes).filter(failureIn);
  if (failed.length === 0) return false;
  const calls = new Map(membersOf(request?.body.json, request?.body.bytes ?? null).map((call) => [keyOf(call), call]));
  calls.delete(null);
  const rateLimit = rateLimitByStatus(response);
  for (const member of failed) {
    const facts = failureIn(member);
    const call = identityOf(calls.get(keyOf(member)) ?? {});
    if (facts) exchange.fault(catalogue, { ...facts, rateLimit, retry: rateLimit ? "yes" : undefined, request: call });
  }
  return true;
}

export const jsonrpc: Protocol = {
  catalogue,
  http: { claim },
  websocket: {
    recogniser:
      () =>
      ({ json }) =>
        membersOf(json, null).some(isJsonRpc),
    open: (socket) => new JsonRpcReader(socket),
    yields: true,
  },
};
