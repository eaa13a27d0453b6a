import { Fifo } from "../data/fifo";
import type { Moment, Side } from "../model";
import type { Session } from "./session";

/** Roughly what holding an event costs, apart from its bytes. */
const EVENT_BYTES = 200;

/** Events held back, in order, each to be passed on later as if from its own packet. */
export class EventQueue<Event> {
  bytes = 0;
  readonly #entries = new Fifo<{ at: Moment; cost: number; event: Event }>();

  constructor(private readonly session: Session) {}

  get length(): number {
    return this.#entries.length;
  }

  get first(): Event | undefined {
    return this.#entries.first?.event;
  }

  /** The event must own its bytes, of which it has `size`. */
  push(event: Event, size: number): void {
    const cost = size + EVENT_BYTES;
    this.#entries.push({ at: this.session.now, cost, event });
    this.bytes += cost;
    this.session.hold(cost);
  }

  /** Passes on the oldest event. */
  shift(take: (event: Event) => void): void {
    const entry = this.#entries.shift();
    if (!entry) return;
    const { session } = this;
    const { now } = session;
    this.bytes -= entry.cost;
    session.hold(-entry.cost);
    session.now = entry.at;
    take(entry.event);
    session.now = now;
  }

  drain(take: (event: Event) => void): void {
    for (let left = this.length; left > 0; left--) this.shift(take);
  }
}

export type StreamEvent =
  | { readonly kind: "data"; readonly from: Side; readonly bytes: Buffer }
  | { readonly kind: "gap"; readonly from: Side; readonly length: number | null }
  | { readonly kind: "end"; readonly from: Side };
