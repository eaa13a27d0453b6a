import {
  Reporter,
  SharedCalls,
  rateLimitByStatus,
  rowByStatus,
  type AnsweredExchange,
  type BodyPart,
  type FaultFacts,
  type HttpExchange,
  type HttpRequest,
  type InnerCall,
  type Protocol,
} from "../../api";
import type { JsonObject } from "../../data/json";
import { otherSide, type Call, type Side } from "../../model";
import { TOOL_ERROR, catalogue } from "./catalogue";
import { McpSessions, SESSION_GONE, sessionIdOf } from "./mcp";
import { callFactsOf, failureIn, identityOf, isJsonRpc, isReply, keyOf, membersOf } from "./members";

/** Without its opening quote, since a search is slow that begins with so common a character. */
const VERSION_MEMBER = 'jsonrpc"';
const NO_MEMBERS: JsonObject[] = [];
const ACCEPTED = 202;

/** What a row blames. With no `call`, that is the whole request. */
type Blame = Pick<FaultFacts, "call" | "request">;
type Asked = Blame & { readonly call: Call };

const WHOLE_REQUEST: Blame = { request: { id: null, name: null } };
const indexes = new WeakMap<HttpExchange, Map<string | null, Asked>>();

export const overHttp: Protocol["http"] = { calls, request: readRequest, callOf, part, claim, review };

function calls({ body }: HttpRequest): InnerCall[] | null {
  if (body.size === 0 || !body.bytes?.includes(VERSION_MEMBER)) return null;
  const members = membersOf(body.json, body.bytes);
  return members.some(isJsonRpc)
    ? members.map((member) => ({ ...callFactsOf(member), args: member.params ?? 0 }))
    : null;
}

function readRequest(request: HttpRequest, exchange: HttpExchange): void {
  if (exchange.call?.protocol !== catalogue.id) return;
  const { session, requester } = exchange.link;
  const sessions = session.analysis.shared(McpSessions);
  if (exchange.call.name === "initialize") sessions.initialised(request, exchange);
  // Their answers may overtake the 202.
  if (sessions.isAnnounced(request, exchange)) share(exchange);
  // An MCP server makes calls too, and the client posts its answers.
  for (const member of askedIn(exchange)) {
    if (!isReply(member) || "method" in member) continue;
    const call = takeShared(exchange, requester, member);
    const failure = failureIn(member);
    const report = new Reporter(session, catalogue);
    if (failure) session.noteSecrets(request.secrets());
    if (failure) report.fault(requester, { ...failure, call });
    if (call) report.reply(call);
  }
}

function callOf(event: BodyPart, exchange: AnsweredExchange): Call | null {
  const [member] = membersIn(event);
  if (!member) return null;
  const { session, requester, responder } = exchange.link;
  const own = isReply(member) ? ownCalls(exchange).get(keyOf(member)) : undefined;
  if (own) return own.call;
  const key = callKey(exchange, isReply(member) ? requester : responder, member);
  if (key === null) return null;
  const shared = session.analysis.shared(SharedCalls);
  if (isReply(member)) {
    const call = shared.find(key);
    return call?.connection === session.connection ? call : null;
  }
  const report = new Reporter(session, catalogue);
  const call = report.call(responder, {
    ...callFactsOf(member),
    host: exchange.call?.host,
    awaitsReply: true,
  });
  shared.add(key, call, report);
  return call;
}

function part(event: BodyPart, exchange: AnsweredExchange): boolean {
  const { session, responder } = exchange.link;
  if (event.name === "endpoint") session.analysis.shared(McpSessions).announce(exchange, event.bytes.toString());
  const members = membersIn(event);
  if (members.length === 0) return false;
  session.carries(catalogue.id);
  for (const member of members.filter(isReply)) {
    const own = ownCalls(exchange).get(keyOf(member));
    const call = own?.call ?? takeShared(exchange, responder, member);
    const failure = failureIn(member);
    // The request for a stream that only listens has not failed.
    const isWhole = !call && exchange.call?.protocol === catalogue.id;
    if (failure) report(exchange, failure, own ?? (isWhole ? WHOLE_REQUEST : { call, request: call ?? undefined }));
    exchange.answer(call);
  }
  return true;
}

function claim(exchange: AnsweredExchange): boolean {
  const { response, link } = exchange;
  if (response.status === 405 && link.session.analysis.shared(McpSessions).declinesOption(exchange)) return true;
  const json = response.body.jsonWithError;
  if (json === undefined) return false;
  const failed = membersOf(json, response.body.bytes).filter(failureIn);
  if (failed.length === 0) return false;
  const asked = ownCalls(exchange);
  for (const member of failed) report(exchange, failureIn(member)!, asked.get(keyOf(member)) ?? WHOLE_REQUEST);
  return true;
}

/** A 202 answers no call, and nor does a stream that ends first: the client may resume it on another connection. */
function review(exchange: AnsweredExchange): void {
  const { request, response, link, call } = exchange;
  if (call?.protocol !== catalogue.id || !request) return;
  const { analysis, fromHar } = link.session;
  const isAnnounced = analysis.shared(McpSessions).isAnnounced(request, exchange);
  if (response.status !== ACCEPTED && !response.body.isStreamed && !isAnnounced) return;
  if (!response.isSuccess) {
    for (const member of askedIn(exchange)) takeShared(exchange, link.responder, member);
    return;
  }
  const hasSession = isAnnounced || sessionIdOf(exchange) !== null;
  if (hasSession || fromHar) share(exchange);
  // A HAR file does not say when each event came, and may not have them at all.
  if (fromHar || (!hasSession && !response.body.isStreamed)) return;
  for (const own of ownCalls(exchange).values()) exchange.leaveOpen(own.call);
}

function report(exchange: AnsweredExchange, failure: FaultFacts, blame: Blame): void {
  const { response } = exchange;
  const rateLimit = rateLimitByStatus(response);
  exchange.fault(catalogue, {
    ...failure,
    ...(response.status === 404 && !blame.call && sessionIdOf(exchange) !== null && SESSION_GONE),
    rateLimit,
    retry: rateLimit ? "yes" : undefined,
    ...blame,
    formerly: failure.code === TOOL_ERROR ? rowByStatus(response) : null,
  });
}

function membersIn(event: BodyPart): JsonObject[] {
  return event.text.includes(VERSION_MEMBER) ? membersOf(event.json, event.bytes).filter(isJsonRpc) : NO_MEMBERS;
}

function askedIn({ request }: HttpExchange): JsonObject[] {
  return membersOf(request?.body.json, request?.body.bytes ?? null);
}

/** The calls in the request that have an id, by its key. A stream asks at each event, so they are indexed once. */
function ownCalls(exchange: HttpExchange): ReadonlyMap<string | null, Asked> {
  let byKey = indexes.get(exchange);
  if (byKey) return byKey;
  indexes.set(exchange, (byKey = new Map<string | null, Asked>()));
  for (const [place, member] of askedIn(exchange).entries()) {
    const call = exchange.calls[place] ?? exchange.call;
    if (call && !isReply(member)) byKey.set(keyOf(member), { call, request: identityOf(member) });
  }
  byKey.delete(null);
  return byKey;
}

function callKey(exchange: HttpExchange, caller: Side, member: JsonObject): string | null {
  return exchange.link.session.analysis.shared(McpSessions).callKey(exchange, caller, member);
}

function share(exchange: HttpExchange): void {
  const { session, requester } = exchange.link;
  for (const [place, member] of askedIn(exchange).entries()) {
    const call = exchange.calls[place];
    const key = call?.outcome === "pending" && !isReply(member) && callKey(exchange, requester, member);
    if (key) session.analysis.shared(SharedCalls).add(key, call, new Reporter(session, catalogue));
  }
  session.noteSecrets(exchange.request?.secrets() ?? []);
}

function takeShared(exchange: HttpExchange, replyFrom: Side, reply: JsonObject): Call | null {
  const { session } = exchange.link;
  const key = callKey(exchange, otherSide(replyFrom), reply);
  return key === null ? null : session.analysis.shared(SharedCalls).take(key, session);
}
