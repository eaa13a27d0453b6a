import { fingerprintOf } from "../../data/fingerprint";
import { asObject } from "../../data/json";
import { millisOf, otherSide, type Call, type Catalogue, type RateLimit, type Side } from "../../model";
import { Reporter, type FaultFacts } from "../../session/reporter";
import type { Session } from "../../session/session";
import { UNFINISHED } from "../../stream/splitter";
import { catalogue } from "./catalogue";
import type { HttpExchange } from "./extension";
import { HttpHooks } from "./hooks";
import type { HttpRequest, HttpResponse } from "./messages";
import { quotaOf } from "./quota-headers";
import { RetryHolds } from "./retry-holds";

/** What the exchanges of one connection share, whichever version of HTTP carries them. */
export class HttpLink {
  readonly report: Reporter;
  readonly responder: Side;
  readonly hooks: HttpHooks;
  readonly holds: RetryHolds;

  constructor(
    readonly session: Session,
    readonly requester: Side,
    readonly overHttp2 = false,
  ) {
    this.report = new Reporter(session, catalogue);
    this.responder = otherSide(requester);
    this.hooks = session.analysis.shared(HttpHooks);
    this.holds = session.analysis.shared(RetryHolds);
  }
}

export type Answered = Exchange & { readonly response: HttpResponse };

/** An exchange while it is being read. */
export class Exchange implements HttpExchange {
  request: HttpRequest | null = null;
  response: HttpResponse | null = null;
  call: Call | null = null;
  failed = false;
  rateLimit: RateLimit | null = null;
  beganMs = 0;
  #earlyByMs: number | null = null;

  constructor(
    readonly link: HttpLink,
    readonly stream: number | null = null,
  ) {}

  get requestId(): string | null {
    const { request, response, stream } = this;
    const id = request?.headers.getText("x-request-id") ?? response?.headers.getText("x-request-id");
    return id ?? (stream === null ? null : String(stream));
  }

  /** `inTurn` is set where every earlier request on an HTTP/1 connection had been answered before `beganMs`. */
  beginRequest(request: HttpRequest, beganMs: number, inTurn: boolean): void {
    const { session, holds } = this.link;
    this.request = request;
    this.beganMs = beganMs;
    this.#earlyByMs = holds.earlyBy(this, request, inTurn);
    session.connection.serverName ??= request.host?.replace(/:\d*$/, "").slice(0, 255) ?? null;
  }

  /** Once it is all there, or as far as it got by the time that it was answered. */
  endRequest(): Call | null {
    const { request, link } = this;
    if (!request || this.call) return this.call;
    const { session, requester } = link;
    const { now } = session;
    session.now = request.at;
    const call = (this.call = this.#makeCall(request));
    this.#log(requester, "request", request);
    if (this.#earlyByMs !== null) this.#reportEarlyRetry(call, this.#earlyByMs);
    link.hooks.requested(request, this);
    session.now = now;
    return call;
  }

  beginResponse(response: HttpResponse): Answered {
    this.response = response;
    return this as Answered;
  }

  /** The response is all there, or will get no further. */
  endResponse(): void {
    this.endRequest();
    if (!this.#isAnswered()) return this.request?.body.release();
    const { link, response } = this;
    const { session, report } = link;
    const { now } = session;
    session.now = response.at;
    this.#log(link.responder, "reply", response);
    link.hooks.answered(this);
    if (!this.failed && response.body.hidesJson) session.notice(UNFINISHED);
    link.holds.answered(this);
    const sampled = session.analysis.sink.reply && !this.rateLimit;
    report.reply(this.call, sampled ? quotaOf(response.headers, millisOf(response.at)) : null);
    this.release();
    session.now = now;
  }

  /** A reset has ended it, and is the error. What came of the response is only shown. */
  abandon(): void {
    if (this.response) this.#log(this.link.responder, "reply", this.response);
    this.noteSecrets();
    this.release();
  }

  fault(of: Catalogue, facts: FaultFacts): void {
    const { session, responder } = this.link;
    const request = { id: this.requestId, name: this.request?.route ?? null };
    if (!this.failed) this.noteSecrets();
    this.failed = true;
    this.rateLimit ??= facts.rateLimit ?? null;
    new Reporter(session, of).fault(responder, { call: this.call, request, ...facts });
  }

  noteSecrets(): void {
    this.link.session.noteSecrets([...(this.response?.secrets() ?? []), ...(this.request?.secrets() ?? [])]);
  }

  release(): void {
    this.request?.body.release();
    this.response?.body.release();
  }

  #isAnswered(): this is Answered {
    return this.response !== null;
  }

  #makeCall(request: HttpRequest): Call {
    const { session, report, requester } = this.link;
    const isGrpc = this.link.overHttp2 && request.isGrpc;
    return report.call(requester, {
      id: isGrpc && this.stream !== null ? String(this.stream) : this.requestId,
      name: isGrpc ? request.path || null : request.route,
      args: session.analysis.sink.call ? fingerprintRequest(request) : undefined,
      caller: request.caller,
      paced: true,
      awaitsReply: true,
    });
  }

  #reportEarlyRetry(call: Call, earlyByMs: number): void {
    const early = `${call.name} was sent again ${Math.round(earlyByMs)} ms before the wait that the server asked for was over.`;
    this.link.report.violation(call.from, "retried-too-early", early, call);
  }

  #log(from: Side, role: "request" | "reply", message: HttpRequest | HttpResponse): void {
    const describe = this.link.report.message(from, role, this.call);
    if (!describe) return;
    this.link.session.noteSecrets(message.secrets());
    message.describe(describe);
  }
}

/** A body's own `id` is left out where it also names a `method`: remote calls number each attempt afresh. */
function fingerprintRequest({ query, body }: HttpRequest): number {
  if (body.size === 0) return fingerprintOf(query);
  const json = asObject(body.json);
  return fingerprintOf([query, json?.method ? { ...json, id: null } : (body.json ?? body.bytes ?? body.size)]);
}
