import { LIMITS } from "../limits";
import { otherSide, type Call, type Side } from "../model";
import type { Analysis } from "./analysis";
import { Backlog, type StreamEvent } from "./backlog";
import { concern } from "./notices";
import { IGNORE, SIDES, perSide, type Signature, type StreamProtocol, type StreamReader } from "./protocol";
import { Search, type Match } from "./search";
import type { Session } from "./session";

/** Room for what a search keeps, in both directions. */
const MAX_BACKLOG = 768 * 1024;

const UNKNOWN_PROTOCOL = concern(
  "undecodable",
  "Connections to {subjects} carry no protocol that Wirefault knows, or too little of one to tell. Any errors on them are not listed.",
);
const TOO_MANY_LAYERS = concern(
  "limit",
  `A connection to {subjects} has more than ${LIMITS.layers} protocols inside one another. The innermost were not read.`,
);

/** Reads a stream of unknown content. `fromStart` is false where it was joined part of the way through. */
export function recognise(session: Session, fromStart: boolean): StreamReader {
  if (++session.layers <= LIMITS.layers) return new Recogniser(session, fromStart);
  session.notice(TOO_MANY_LAYERS);
  return IGNORE;
}

class StreamProtocols {
  readonly protocols: StreamProtocol[];
  readonly signatures: Signature[];

  constructor({ protocols }: Analysis) {
    this.protocols = protocols.flatMap(({ stream }) => stream ?? []);
    this.signatures = this.protocols.map((protocol) => protocol.signature(protocols));
  }
}

/** Holds a stream back until some protocol knows it, then hands it all to that protocol's reader. */
class Recogniser implements StreamReader {
  #reader: StreamReader | null = null;
  readonly #protocols: StreamProtocol[];
  readonly #backlog: Backlog<StreamEvent>;
  readonly #searches: Record<Side, Search>;
  #received = 0;
  /** The sides of which the backlog has had to drop something. */
  readonly #overflowed = new Set<Side>();

  constructor(
    private readonly session: Session,
    private readonly fromStart: boolean,
  ) {
    const { protocols, signatures } = session.analysis.shared(StreamProtocols);
    this.#protocols = protocols;
    this.#searches = perSide(() => new Search(signatures, session));
    this.#backlog = new Backlog(session);
  }

  data(from: Side, bytes: Buffer): void {
    if (this.#reader) return this.#reader.data(from, bytes);
    this.#hold({ kind: "data", from, bytes: Buffer.from(bytes) }, bytes.length);
    this.#received += bytes.length;
    const match = this.#searches[from].push(bytes);
    if (match) this.#open(from, match);
  }

  gap(from: Side, length: number | null): void {
    if (this.#reader) return this.#reader.gap(from, length);
    this.#hold({ kind: "gap", from, length }, 0);
    const match = this.#searches[from].conclude();
    if (match) return this.#open(from, match);
    this.#searches[from].take();
  }

  end(from: Side): void {
    if (this.#reader) this.#reader.end?.(from);
    else this.#hold({ kind: "end", from }, 0);
  }

  idle(): void {
    this.#conclude()?.idle?.();
  }

  busy(): boolean {
    return this.#reader?.busy?.() ?? false;
  }

  outstanding(): Call | null {
    return this.#conclude()?.outstanding?.() ?? null;
  }

  close(): void {
    const reader = this.#conclude();
    if (reader) reader.close();
    // A lone byte is a keep-alive probe.
    else if (this.#received > 1) this.session.notice(UNKNOWN_PROTOCOL);
  }

  #hold(event: StreamEvent, size: number): void {
    while (this.#backlog.bytes > MAX_BACKLOG) this.#backlog.shift(({ from }) => this.#overflowed.add(from));
    this.#backlog.push(event, size);
  }

  #conclude(): StreamReader | null {
    for (const side of SIDES) {
      const match = this.#reader ? null : this.#searches[side].conclude();
      if (match) this.#open(side, match);
    }
    return this.#reader;
  }

  #open(seenOn: Side, match: Match): void {
    const { session } = this;
    const protocol = this.#protocols[match.index];
    if (!protocol) return;
    const reversed = match.sender !== undefined && match.sender !== seenOn;
    // With no SYN the sides were only a guess. With one, the peer that connected stays the client.
    const swap = reversed && !session.connection.opened && session.layers === 1;
    if (swap) session.swapSides();
    const sideOf = (side: Side) => (swap ? otherSide(side) : side);
    const reader = protocol.open(session, reversed && !swap ? "server" : "client");

    for (const side of SIDES) {
      this.#searches[side].take();
      if (!this.fromStart || this.#overflowed.has(side)) reader.gap(sideOf(side), null);
    }
    if (this.#overflowed.size > 0) session.notice(UNKNOWN_PROTOCOL);
    this.#reader = reader;
    this.#backlog.drain((event) => pass({ ...event, from: sideOf(event.from) }, reader));
  }
}

export function pass(event: StreamEvent, reader: StreamReader): void {
  if (event.kind === "data") reader.data(event.from, event.bytes);
  else if (event.kind === "gap") reader.gap(event.from, event.length);
  else reader.end?.(event.from);
}
