import { u32be } from "../../data/bytes";
import { contentFields, field } from "../../data/fields";
import { LIMITS } from "../../limits";
import { millisOf, type Call, type Field, type Header, type Moment, type Side } from "../../model";
import { PendingRequests, TOO_MANY_PENDING } from "../../session/pending-requests";
import { UNKNOWN_RATE_LIMIT } from "../../session/rate-limit";
import { Reporter } from "../../session/reporter";
import { Exchange, type HttpLink } from "../http/exchange";
import type { HttpExchange } from "../http/extension";
import { Headers } from "../http/headers";
import { HttpRequest, HttpResponse } from "../http/messages";
import { catalogue } from "./catalogue";
import { Tunnels } from "./tunnels";

const ENHANCE_YOUR_CALM = 11;
/** Roughly what an open stream costs. */
const STREAM_BYTES = 2000;

/** The requests and responses of an HTTP/2 connection, and the errors that end them. */
export class Streams {
  readonly tunnels: Tunnels;
  readonly #report: Reporter;
  readonly #open = new Map<number, Exchange>();
  /** Nothing that comes later on these is news. */
  readonly #finished: PendingRequests<number, true>;
  readonly #goAways = new Set<string>();

  constructor(private readonly link: HttpLink) {
    this.#report = new Reporter(link.session, catalogue);
    this.tunnels = new Tunnels(link);
    this.#finished = new PendingRequests(link.session, () => false);
  }

  /** After an upgrade, stream 1 answers the request that asked for it. */
  adopt({ request, call }: HttpExchange): void {
    Object.assign(this.#exchange(1) ?? {}, { request, call });
  }

  requestHeaders(id: number, list: Header[], ends: boolean, began: Moment): void {
    const { session } = this.link;
    const exchange = this.#exchange(id);
    const method = valueOf(list, ":method");
    if (exchange?.request) {
      exchange.request.trailers = Headers.of("", list);
    } else if (exchange && method !== undefined) {
      const path = valueOf(list, ":path") ?? (method === "CONNECT" ? valueOf(list, ":authority") : null) ?? "";
      const request = new HttpRequest(session, Headers.of(`${method} ${path} HTTP/2`, list), method, path);
      exchange.beginRequest(request, millisOf(began), false);
      if (method === "CONNECT") this.#connect(id, exchange);
    }
    if (ends) this.data(this.link.requester, id, null, true);
  }

  responseHeaders(id: number, list: Header[], ends: boolean): void {
    const exchange = this.#exchange(id);
    const status = Number(valueOf(list, ":status") ?? 0) || 0;
    if (exchange?.response) {
      exchange.response.trailers = Headers.of("", list);
    } else if (exchange && (status >= 200 || status === 0)) {
      const headers = Headers.of(`HTTP/2 ${status || "(unknown status)"}`, list);
      const { request, response } = exchange.beginResponse(new HttpResponse(this.link.session, headers, status));
      if (request?.method === "CONNECT" && status >= 300) this.tunnels.close(id);
      else if (request?.method === "CONNECT") {
        response.body.end(true);
        this.#finish(id, exchange).endResponse();
      }
    }
    if (ends) this.data(this.link.responder, id, null, true);
  }

  data(from: Side, id: number, bytes: Buffer | null, ends: boolean): void {
    const tunnelled = this.tunnels.enter(id, (reader) => {
      if (bytes?.length) reader.data(from, bytes);
      if (ends) reader.end?.(from);
    });
    if (tunnelled) return;
    const exchange = this.#open.get(id);
    const isRequest = from === this.link.requester;
    const message = isRequest ? exchange?.request : exchange?.response;
    if (message && bytes) message.body.append(bytes);
    if (message) message.at = this.link.session.now;
    if (!exchange || !ends) return;
    message?.body.end(true);
    if (isRequest) exchange.endRequest();
    else this.#finish(id, exchange).endResponse();
  }

  /** Part of that side's body on one stream, or on any, is missing. */
  spoil(from: Side, id?: number): void {
    if (id === undefined) this.tunnels.enterAll((reader) => reader.gap(from, null));
    else this.tunnels.enter(id, (reader) => reader.gap(from, null));
    for (const exchange of id === undefined ? this.#open.values() : [this.#open.get(id)]) {
      (from === this.link.requester ? exchange?.request : exchange?.response)?.body.end(false);
    }
  }

  reset(from: Side, id: number, payload: Buffer): void {
    const code = u32be(payload, 0);
    this.tunnels.close(id);
    const exchange = this.#exchange(id);
    const call = exchange?.endRequest() ?? null;
    // A 4xx or 5xx that is cut short is a row of its own.
    const isRow = exchange !== null && code !== 0 && !hasFailed(exchange);
    if (isRow) this.#finish(id, exchange).abandon();
    else if (exchange) this.#finish(id, exchange).endResponse();
    this.#report.message(from, "control", call)?.(`RST_STREAM ${code} on stream ${id}`, payload, dissectReset);
    if (!isRow) return call ? this.#report.withdraw(call) : undefined;
    const request = { id: String(id), name: call?.name ?? null };
    this.#report.fault(from, {
      code: String(code),
      fatality: "non-fatal",
      rateLimit: rateLimitOf(code),
      call,
      request,
    });
    this.#report.reply(call);
  }

  goAway(from: Side, payload: Buffer): void {
    const code = u32be(payload, 4);
    this.#report.message(from, "control")?.(`GOAWAY ${code}`, payload, dissectGoAway);
    if (code === 0 || this.#goAways.has(`${from} ${code}`)) return;
    this.#goAways.add(`${from} ${code}`);
    const message = payload.toString("utf8", 8) || null;
    this.#report.fault(from, { code: String(code), fatality: "fatal", message, rateLimit: rateLimitOf(code) });
  }

  outstanding(): Call | null {
    for (const exchange of this.#open.values())
      if (exchange.request && !hasFailed(exchange)) return exchange.endRequest();
    return null;
  }

  /** The responses under way will get no further. */
  cut(): void {
    for (const [id, exchange] of this.#open) if (exchange.response) this.#finish(id, exchange).endResponse();
  }

  close(): void {
    this.tunnels.enterAll((reader) => reader.close());
    for (const [id, exchange] of this.#open) this.#finish(id, exchange).endResponse();
  }

  #connect(id: number, exchange: Exchange): void {
    exchange.request?.body.end(true);
    exchange.endRequest();
    exchange.noteSecrets();
    this.tunnels.open(id, exchange);
  }

  /** `null` for a stream that is over. */
  #exchange(id: number): Exchange | null {
    const known = this.#open.get(id);
    if (known || this.#finished.get(id)) return known ?? null;
    if (this.#open.size >= LIMITS.pendingRequests) this.#forgetOldest();
    const exchange = new Exchange(this.link, id);
    this.#open.set(id, exchange);
    this.link.session.hold(STREAM_BYTES);
    return exchange;
  }

  #forgetOldest(): void {
    this.link.session.notice(TOO_MANY_PENDING);
    for (const [id, exchange] of [...this.#open].slice(0, LIMITS.pendingRequests / 4)) {
      this.#remove(id);
      exchange.endResponse();
    }
  }

  #finish(id: number, exchange: Exchange): Exchange {
    this.#remove(id);
    this.#finished.set(id, true);
    return exchange;
  }

  #remove(id: number): void {
    this.#open.delete(id);
    this.link.session.hold(-STREAM_BYTES);
  }
}

function valueOf(list: Header[], name: string): string | undefined {
  return list.find(([key]) => key === name)?.[1];
}

function hasFailed({ response }: Exchange): boolean {
  return response !== null && response.status >= 400;
}

function rateLimitOf(code: number) {
  return code === ENHANCE_YOUR_CALM ? UNKNOWN_RATE_LIMIT : null;
}

function dissectReset(bytes: Buffer): Field[] {
  return [field("error code", 0, 4, u32be(bytes, 0))];
}

function dissectGoAway(bytes: Buffer): Field[] {
  const fixed = [field("last stream", 0, 4, u32be(bytes, 0)), field("error code", 4, 4, u32be(bytes, 4))];
  return [...fixed, ...contentFields("debug data", bytes, 8)];
}
