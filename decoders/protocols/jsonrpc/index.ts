import { rateLimitByStatus, type AnsweredExchange, type HttpRequest, type InnerCall, type Protocol } from "../../api";
import { catalogue } from "./catalogue";
import { failureIn, identityOf, isJsonRpc, keyOf, membersOf } from "./members";
import { JsonRpcReader } from "./websocket";

const VERSION_MEMBER = Buffer.from('"jsonrpc"');

function calls({ body }: HttpRequest): InnerCall[] | null {
  if (body.size === 0 || !body.bytes?.includes(VERSION_MEMBER)) return null;
  const members = membersOf(body.json, body.bytes);
  return members.some(isJsonRpc)
    ? members.map((member) => ({ ...identityOf(member), args: member.params ?? 0 }))
    : null;
}

function claim(exchange: AnsweredExchange): boolean {
  const { request, response } = exchange;
  const json = response.body.jsonWithError;
  if (json === undefined) return false;
  const failed = membersOf(json, response.body.bytes).filter(failureIn);
  if (failed.length === 0) return false;
  const asked = membersOf(request?.body.json, request?.body.bytes ?? null);
  const places = new Map(asked.map((call, place) => [keyOf(call), place]));
  places.delete(null);
  const rateLimit = rateLimitByStatus(response);
  for (const member of failed) {
    const facts = failureIn(member);
    const place = places.get(keyOf(member)) ?? -1;
    const named = {
      ...(exchange.calls[place] && { call: exchange.calls[place] }),
      request: identityOf(asked[place] ?? {}),
    };
    if (facts) exchange.fault(catalogue, { ...facts, rateLimit, retry: rateLimit ? "yes" : undefined, ...named });
  }
  return true;
}

export const jsonrpc: Protocol = {
  catalogue,
  http: { calls, claim },
  websocket: {
    recogniser:
      () =>
      ({ json }) =>
        membersOf(json, null).some(isJsonRpc),
    open: (socket) => new JsonRpcReader(socket),
    yields: true,
  },
};
