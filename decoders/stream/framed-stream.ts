import { SIDES, type Call, type Side } from "../model";
import type { Session } from "../session/session";
import type { StreamReader } from "./reader";
import { Splitter, type Framing } from "./splitter";

/** Reads a protocol that is a run of frames in each direction. `above` hears of all else that befalls the stream. */
export class FramedStream implements StreamReader {
  readonly #client: Splitter;
  readonly #server: Splitter;

  constructor(
    session: Session,
    framingFor: (from: Side) => Framing,
    private readonly above: Partial<Omit<StreamReader, "data" | "gap">> = {},
  ) {
    this.#client = new Splitter(session, framingFor("client"));
    this.#server = new Splitter(session, framingFor("server"));
  }

  data(from: Side, bytes: Buffer): void {
    (from === "client" ? this.#server : this.#client).yieldTurn();
    this.#splitter(from).push(bytes);
  }

  gap(from: Side, length: number | null): void {
    this.#splitter(from).gap(length);
  }

  end(from: Side): void {
    this.#splitter(from).conclude();
    this.above.end?.(from);
  }

  idle(): void {
    for (const side of SIDES) this.#splitter(side).conclude();
    this.above.idle?.();
  }

  busy(): boolean {
    return this.above.busy?.() ?? false;
  }

  outstanding(): Call | null {
    return this.above.outstanding?.() ?? null;
  }

  close(): void {
    for (const side of SIDES) this.#splitter(side).close();
    this.above.close?.();
  }

  #splitter(from: Side): Splitter {
    return from === "client" ? this.#client : this.#server;
  }
}
