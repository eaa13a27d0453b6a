import { LIMITS } from "../limits";
import { otherSide, type Call, type Side } from "../model";
import type { Analysis } from "./analysis";
import { Backlog, type StreamEvent } from "./backlog";
import { concern } from "./notices";
import { IGNORE, SIDES, perSide, type Signature, type StreamProtocol, type StreamReader } from "./protocol";
import { Relay } from "./relay";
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
export function recognise(session: Session, fromStart: boolean, relay = new Relay()): Relay {
  const allowed = ++session.layers <= LIMITS.layers;
  if (!allowed) session.notice(TOO_MANY_LAYERS);
  relay.reader = allowed ? new Recogniser(session, fromStart, relay) : IGNORE;
  return relay;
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
  readonly #protocols: StreamProtocol[];
  readonly #backlog: Backlog<StreamEvent>;
  readonly #searches: Record<Side, Search>;
  #received = 0;
  /** The sides of which the backlog has had to drop something. */
  readonly #overflowed = new Set<Side>();

  constructor(
    private readonly session: Session,
    private readonly fromStart: boolean,
    private readonly relay: Relay,
  ) {
    const { protocols, signatures } = session.analysis.shared(StreamProtocols);
    this.#protocols = protocols;
    this.#searches = perSide(() => new Search(signatures, session));
    this.#backlog = new Backlog(session);
  }

  data(from: Side, bytes: Buffer): void {
    this.#hold({ kind: "data", from, bytes: Buffer.from(bytes) }, bytes.length);
    this.#received += bytes.length;
    const match = this.#searches[from].push(bytes);
    if (match) this.#open(from, match);
  }

  gap(from: Side, length: number | null): void {
    this.#hold({ kind: "gap", from, length }, 0);
    const match = this.#searches[from].conclude();
    if (match) return this.#open(from, match);
    this.#searches[from].take();
  }

  end(from: Side): void {
    this.#hold({ kind: "end", from }, 0);
  }

  idle(): void {
    if (this.#conclude()) this.relay.idle();
  }

  outstanding(): Call | null {
    return this.#conclude() ? this.relay.outstanding() : null;
  }

  close(): void {
    if (this.#conclude()) return this.relay.close();
    // A lone byte is a keep-alive probe.
    if (this.#received > 1) this.session.notice(UNKNOWN_PROTOCOL);
  }

  #hold(event: StreamEvent, size: number): void {
    while (this.#backlog.bytes > MAX_BACKLOG) this.#backlog.shift(({ from }) => this.#overflowed.add(from));
    this.#backlog.push(event, size);
  }

  /** Says whether what has come so far was enough to hand the stream over. */
  #conclude(): boolean {
    return SIDES.some((side) => {
      const match = this.#searches[side].conclude();
      if (match) this.#open(side, match);
      return match !== null;
    });
  }

  #open(seenOn: Side, match: Match): void {
    const { session, relay } = this;
    const protocol = this.#protocols[match.index];
    if (!protocol) return;
    const reversed = match.sender !== undefined && match.sender !== seenOn;
    // With no SYN the sides were only a guess. With one, the peer that connected stays the client.
    const swap = reversed && !session.connection.opened && session.layers === 1;
    if (swap) session.swapSides();
    const sideOf = (side: Side) => (swap ? otherSide(side) : side);
    relay.reader = protocol.open(session, reversed && !swap ? "server" : "client", relay);

    for (const side of SIDES) {
      this.#searches[side].take();
      if (!this.fromStart || this.#overflowed.has(side)) relay.gap(sideOf(side), null);
    }
    if (this.#overflowed.size > 0) session.notice(UNKNOWN_PROTOCOL);

    this.#backlog.drain((event) => relay.pass({ ...event, from: sideOf(event.from) }));
  }
}
