import { Backlog, type StreamEvent } from "../../core/backlog";
import { SIDES, type StreamReader } from "../../core/protocol";
import { pass, recognise } from "../../core/recogniser";
import type { Session } from "../../core/session";
import type { Call, Side } from "../../model";
import { HttpLink, type AnsweredExchange } from "./exchange";
import { Http1Parser } from "./http1-parser";
import { Pipeline } from "./http1-pipeline";
import { RequestSide, ResponseSide, type Switchboard } from "./http1-sides";

/** A client that has sent this much after asking to switch protocols must have been told yes. */
const MAX_EARLY_BYTES = 256 * 1024;

/** Reads HTTP/1 until the connection is upgraded or becomes a tunnel, and then passes it on. */
export class Http1Reader implements StreamReader, Switchboard {
  readonly #link: HttpLink;
  readonly #pipeline: Pipeline;
  readonly #responses: ResponseSide;
  readonly #parsers: Record<Side, Http1Parser>;
  /** What the client has sent since it asked to switch, which only the answer can give a meaning. */
  #early: Backlog<StreamEvent> | null = null;
  #successor: StreamReader | null = null;

  constructor(
    private readonly session: Session,
    requester: Side,
  ) {
    this.#link = new HttpLink(session, requester);
    this.#pipeline = new Pipeline(this.#link);
    this.#responses = new ResponseSide(this.#link, this.#pipeline, this);
    const requests = new Http1Parser(session, new RequestSide(this.#link, this.#pipeline, this));
    const responses = new Http1Parser(session, this.#responses);
    this.#parsers =
      requester === "client" ? { client: requests, server: responses } : { client: responses, server: requests };
  }

  data(from: Side, bytes: Buffer): void {
    if (this.#successor) return this.#successor.data(from, bytes);
    if (!this.#early || from !== this.#link.requester) return this.#parsers[from].push(bytes);
    this.#early.push({ kind: "data", from, bytes: Buffer.from(bytes) }, bytes.length);
    if (this.#early.bytes > MAX_EARLY_BYTES) this.#guessSuccessor();
  }

  gap(from: Side, length: number | null): void {
    if (this.#successor) return this.#successor.gap(from, length);
    if (this.#early && from === this.#link.requester) return this.#early.push({ kind: "gap", from, length }, 0);
    this.#parsers[from].gap(length);
    if (this.#early) this.#guessSuccessor();
  }

  end(from: Side): void {
    if (this.#successor) this.#successor.end?.(from);
    else if (this.#early && from === this.#link.requester) this.#early.push({ kind: "end", from }, 0);
    else this.#parsers[from].end();
  }

  idle(): void {
    if (this.#successor) return this.#successor.idle?.();
    for (const side of SIDES) this.#parsers[side].conclude();
  }

  busy(): boolean {
    return this.#successor?.busy?.() ?? false;
  }

  outstanding(): Call | null {
    if (this.#successor) return this.#successor.outstanding?.() ?? null;
    const answering = this.#responses.exchange;
    const status = answering?.response.status ?? Number(this.#parsers[this.#link.responder].unfinishedStartLine?.[1]);
    // A 4xx or 5xx that is cut short is a row of its own.
    if (status >= 400) return null;
    return (answering ?? this.#pipeline.oldest)?.endRequest() ?? null;
  }

  close(): void {
    this.idle();
    if (this.#early?.length && !this.#responses.exchange) this.#guessSuccessor();
    if (this.#successor) return this.#successor.close();
    this.#parsers[this.#link.requester].cut();
    this.#parsers[this.#link.responder].cut();
    this.#pipeline.clear();
  }

  asked(early: Buffer): void {
    this.#early = new Backlog(this.session);
    if (early.length > 0) this.data(this.#link.requester, early);
  }

  declined(): void {
    this.#release();
  }

  accepted(exchange: AnsweredExchange, following: Buffer): void {
    const token = exchange.response.status === 101 ? exchange.response.headers.get("upgrade")?.toLowerCase() : null;
    const upgrade = this.#link.protocols.find(({ upgrade }) => token && upgrade?.token === token)?.upgrade;
    // A tunnel leads to another server, whose own name should label it.
    if (!token) this.session.connection.serverName = null;
    this.#successor = upgrade ? upgrade.open(this.session, exchange) : recognise(this.session, true);
    this.#pipeline.clear();
    this.#release();
    if (following.length > 0) this.#successor.data(this.#link.responder, following);
  }

  /** The answer to a request to switch is not in the capture, so what follows must speak for itself. */
  #guessSuccessor(): void {
    this.#pipeline.clear();
    this.#successor = recognise(this.session, false);
    this.#release();
  }

  #release(): void {
    const early = this.#early;
    this.#early = null;
    early?.drain((event) => pass(event, this));
  }
}
