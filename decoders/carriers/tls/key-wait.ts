import type { Call, Side } from "../../model";
import { EventQueue } from "../../session/event-queue";
import type { Session } from "../../session/session";
import type { TlsReader } from "./reader";

/** How long a connection waits for its key to be logged: so many ticks of a live source, or so many bytes. */
const PATIENCE = { ticks: 100, bytes: 4 * 1024 * 1024 };

type Event =
  | { readonly from: Side; readonly kind: "record"; readonly record: Buffer }
  | { readonly from: Side; readonly kind: "lost" | "end" };

/** In a live capture, records can come before their key has been written to the key log. They wait here. */
export class KeyWait {
  readonly #waiting: EventQueue<Event>;
  #ticks = 0;

  constructor(
    private readonly session: Session,
    private readonly reader: TlsReader,
  ) {
    this.#waiting = new EventQueue(session);
  }

  record(from: Side, record: Buffer): void {
    if (this.#waiting.length === 0 && !this.#mustWait(from)) return this.reader.record(from, record);
    this.#take({ from, kind: "record", record: Buffer.from(record) }, record.length);
  }

  lost(from: Side): void {
    this.#take({ from, kind: "lost" }, 0);
  }

  end(from: Side): void {
    this.#take({ from, kind: "end" }, 0);
  }

  idle(): void {
    if (this.#waiting.length > 0) this.#ticks++;
    this.#release();
    this.reader.idle();
  }

  busy(): boolean {
    return this.#waiting.length > 0;
  }

  outstanding(): Call | null {
    return this.reader.outstanding();
  }

  close(): void {
    this.#ticks = PATIENCE.ticks;
    this.#release();
    this.reader.close();
  }

  #mustWait(from: Side): boolean {
    return this.#ticks < PATIENCE.ticks && this.session.analysis.keys.tls.growing && this.reader.lacksKeys(from);
  }

  #take(event: Event, size: number): void {
    this.#waiting.push(event, size);
    if (this.#waiting.bytes > PATIENCE.bytes) this.#ticks = PATIENCE.ticks;
    this.#release();
  }

  #release(): void {
    for (let next = this.#waiting.first; next; next = this.#waiting.first) {
      if (next.kind === "record" && this.#mustWait(next.from)) return;
      this.#waiting.shift((event) => {
        if (event.kind === "record") this.reader.record(event.from, event.record);
        else this.reader[event.kind](event.from);
      });
    }
  }
}
