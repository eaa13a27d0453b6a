import { EventQueue } from "../../session/event-queue";
import type { Session } from "../../session/session";
import type { Plaintext, Protection } from "./protection";

export interface EarlyDataReader {
  read(plaintext: Plaintext): void;
  /** For a record that matters and that these keys do not open. */
  unread(protection: Protection | null): void;
}

/**
 * The client's records from a hello that offers early data, up to the first under its handshake keys. They count only
 * if the server accepts them, since otherwise the client sends them again.
 */
export class EarlyData {
  readonly #held: EventQueue<Buffer>;
  #state: "offered" | "accepted" | "rejected" = "offered";
  #protection: Protection | null = null;
  /** Whether records were passed over as rejected, with no key to show that they were early data at all. */
  #presumed = false;

  constructor(
    session: Session,
    private readonly reader: EarlyDataReader,
  ) {
    this.#held = new EventQueue(session);
  }

  get isOffered(): boolean {
    return this.#state === "offered";
  }

  /** Gives the plaintext only if `next`, the keys that the client uses afterwards, opened it: early data is then over. */
  record(record: Buffer, next: Protection | null): Plaintext | null {
    if (this.isOffered) {
      this.#held.push(Buffer.from(record), record.length);
      return null;
    }
    const plaintext = this.#protection?.open(record);
    const later = plaintext ? null : next?.open(record);
    if (later) return later;
    if (this.#state === "rejected") this.#presumed ||= !plaintext;
    else if (plaintext) this.reader.read(plaintext);
    else this.reader.unread(this.#protection);
    return null;
  }

  settle(accepted: boolean, protection: Protection | null): void {
    if (!this.isOffered) return;
    this.#state = accepted ? "accepted" : "rejected";
    this.#protection = protection;
    this.#held.drain((record) => accepted && this.record(record, null));
  }

  /** The connection ended with no record under later keys. */
  close(): void {
    if (this.#held.length > 0 || this.#presumed) this.reader.unread(this.#protection);
  }
}
