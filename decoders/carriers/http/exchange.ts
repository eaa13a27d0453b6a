import { fingerprintOf } from "../../data/fingerprint";
import type { Call, Catalogue, RateLimit, Side } from "../../model";
import { Reporter, type FaultFacts } from "../../session/reporter";
import { catalogue } from "./catalogue";
import { reportCutShort } from "./cut-short";
import type { HttpExchange, InnerCall, Interruption } from "./extension";
import type { HttpLink } from "./link";
import type { HttpRequest, HttpResponse } from "./messages";
import { splitterFor } from "./parts";
import type { BodyPart, BodySplitter } from "./parts/part";
import { quotasOf } from "./rate-limit";
import { traceIdOf } from "./trace-id";
import { accountForBody, accountForPart } from "./unclaimed";

const NO_CALLS: readonly Call[] = [];
const PLAIN_CALL: readonly InnerCall[] = [{}];

export type Answered = Exchange & { readonly response: HttpResponse };

/** An exchange while it is being read. */
export class Exchange implements HttpExchange {
  request: HttpRequest | null = null;
  response: HttpResponse | null = null;
  calls: readonly Call[] = NO_CALLS;
  call: Call | null = null;
  failed = false;
  rateLimit: RateLimit | null = null;
  beganMs = 0;
  #earlyByMs: number | null = null;
  /** Set where the response is a stream, whose parts are messages of their own. */
  #parts: BodySplitter | null = null;
  #leftOpen: Set<Call> | null = null;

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
    this.calls = this.#makeCalls(request);
    const call = (this.call = this.calls[0]!);
    this.#log(requester, "request", request);
    if (this.#earlyByMs !== null) this.#reportEarlyRetry(call, this.#earlyByMs);
    link.hooks.requested(request, this);
    session.now = now;
    return call;
  }

  beginResponse(response: HttpResponse): Answered {
    this.response = response;
    const answered = this as Answered;
    this.#parts = response.isSuccess ? this.#splitterFor(answered) : null;
    if (!this.#parts) return answered;
    this.endRequest();
    response.body.streamTo(this.#parts);
    this.#logResponse(response);
    return answered;
  }

  /** The request that a reset would fail. */
  outstanding(): Call | null {
    const call = this.endRequest();
    if (call) call.status = this.response?.status ?? null;
    return call;
  }

  /** The response is all there, or will get no further. `interrupted` is for the responder's ending it early. */
  endResponse(interrupted = this.#interruptionByClose()): void {
    this.endRequest();
    if (!this.#isAnswered()) return this.request?.body.release();
    const { link, response } = this;
    const { session, hooks } = link;
    const { now } = session;
    session.now = response.at;
    if (this.#parts) this.#endStream(response);
    else this.#logResponse(response);
    hooks.answered(this);
    if (interrupted && !this.failed && !response.body.hadLastPart) {
      session.now = now;
      reportCutShort(this, hooks, interrupted);
    }
    if (!this.failed && !this.#parts) accountForBody(this, hooks);
    link.holds.answered(this);
    this.#reply(response);
    this.release();
    session.now = now;
  }

  /** A reset has ended it, and is the error. What came of the response is only shown. */
  abandon(): void {
    if (this.response && !this.#parts) this.#logResponse(this.response);
    this.noteSecrets();
    this.release();
  }

  fault(of: Catalogue, facts: FaultFacts, from = this.link.responder): void {
    new Reporter(this.link.session, of).fault(from, this.#complete(facts));
    this.failed = true;
    this.rateLimit ??= facts.rateLimit ?? null;
  }

  suspect(of: Catalogue, facts: FaultFacts): () => void {
    return new Reporter(this.link.session, of).suspect(this.link.responder, this.#complete(facts));
  }

  answer(call: Call | null): void {
    if (call?.owedReply) this.link.report.reply(call);
  }

  leaveOpen(call: Call): void {
    (this.#leftOpen ??= new Set()).add(call);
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

  #interruptionByClose(): Interruption | null {
    const { closedBy, responder } = this.link;
    return closedBy === responder && this.response?.body.complete === false ? "closed" : null;
  }

  #complete(facts: FaultFacts): FaultFacts {
    if (!this.failed) this.noteSecrets();
    const request = { id: this.requestId, name: this.request?.route ?? null };
    const alsoFailed = facts.call === undefined && this.calls.length > 1 ? this.calls.slice(1) : undefined;
    return { call: this.call, alsoFailed, request, status: this.response?.status || null, ...facts };
  }

  #makeCalls(request: HttpRequest): Call[] {
    const { link } = this;
    const { session, requester } = link;
    const inner = link.hooks.callsIn(request, this);
    const report = inner ? new Reporter(session, inner.of) : link.report;
    return (inner?.calls ?? PLAIN_CALL).map(({ id, name, variant, args }, batchIndex) =>
      report.call(requester, {
        id: id === undefined ? this.requestId : id,
        name: name ?? request.route,
        variant,
        host: link.hostOf(request),
        traceId: traceIdOf(request.headers),
        batchIndex,
        args: session.analysis.sink.call ? fingerprintRequest(request, args) : undefined,
        caller: request.caller,
        paced: true,
        awaitsReply: true,
      }),
    );
  }

  #splitterFor(answered: Answered): BodySplitter | null {
    const { headers } = answered.response;
    const type = headers.mediaType() ?? "";
    // Most exchanges end here, and pay nothing for the protocols that stream.
    if (this.call?.protocol === catalogue.id && (type === "" || type === "application/json")) return null;
    const { hooks, session } = this.link;
    const take = (part: BodyPart) => this.#readPart(answered, part);
    return hooks.splitterFor(type, answered, take) ?? splitterFor(type, headers, session, take);
  }

  #readPart(answered: Answered, part: BodyPart): void {
    const { report, responder, hooks, session } = this.link;
    const call = hooks.callOf(part, answered) ?? this.call;
    report.message(responder, call?.from === responder ? "request" : "event", call)?.(
      part.summary,
      part.bytes,
      part.dissect,
    );
    if (!hooks.streamed(part, answered)) accountForPart(part, session);
  }

  #endStream(response: HttpResponse): void {
    const { report, responder } = this.link;
    response.body.endStream();
    const { trailers } = response;
    if (trailers)
      report.message(responder, "event", this.call)?.("Trailers", Buffer.from(trailers.text, "latin1"), () =>
        trailers.fields(0),
      );
  }

  #reply(response: HttpResponse): void {
    const { session, report } = this.link;
    const quotas = session.analysis.sink.reply ? quotasOf(response) : undefined;
    const calls = this.#leftOpen ? this.#answeredCalls(this.#leftOpen) : this.calls;
    report.reply(calls[0] ?? null, quotas, this.rateLimit !== null);
    for (let index = 1; index < calls.length; index++) report.reply(calls[index]!);
  }

  #answeredCalls(leftOpen: ReadonlySet<Call>): Call[] {
    return this.calls.filter((call) => call.outcome === "failed" || !leftOpen.has(call));
  }

  #logResponse(response: HttpResponse): void {
    for (const call of this.calls) call.status = response.status || null;
    this.#log(this.link.responder, "reply", response);
  }

  #reportEarlyRetry(call: Call, earlyByMs: number): void {
    const early = `${call.name} was called again ${Math.round(earlyByMs)} ms before the wait that the server asked for was over.`;
    this.link.report.violation(call.from, "retried-too-early", early, call);
  }

  #log(from: Side, role: "request" | "reply", message: HttpRequest | HttpResponse): void {
    const describe = this.link.report.message(from, role, this.call);
    if (!describe) return;
    this.link.session.noteSecrets(message.secrets());
    message.describe(describe);
  }
}

/** `args` are those of a call inside the request, without the id by which each attempt is numbered afresh. */
function fingerprintRequest({ query, body }: HttpRequest, args: unknown): number {
  return fingerprintOf(body.size === 0 ? query : [query, args ?? body.json ?? body.bytes ?? body.size]);
}
