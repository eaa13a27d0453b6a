import type { Call, CaptureFile } from "../model";
import type { Session } from "./session";

/** At least this many of the latest calls are kept. */
const KEPT = 4096;
const NUMBERS_PER_CALL = 6;
/** Roughly what a call costs here, with its id. */
const CALL_BYTES = 120;

/**
 * Calls of one side that have succeeded, in case a late message names one. Hardly any does, so they are kept in flat
 * arrays: as objects, they would keep the garbage collector busier than all the rest of decoding.
 */
export class CallArchive {
  /** Once set, an id that is not found may still have been used. */
  evicted = false;
  readonly #ids: string[] = [];
  readonly #names: (string | null)[] = [];
  readonly #files: CaptureFile[] = [];
  readonly #numbers: number[] = [];
  /** Stands for all of them in what they share. */
  #model: Call | null = null;

  constructor(private readonly session: Session) {
    session.whenShortOfMemory(() => this.#dropOldest(this.#ids.length));
  }

  add(id: string, call: Call): void {
    const { at } = call;
    if (this.#ids.length >= 2 * KEPT) this.#dropOldest(KEPT);
    this.#model ??= call;
    this.#ids.push(id);
    this.#names.push(call.name);
    this.#files.push(at.file);
    this.#numbers.push(at.packet, at.seconds, at.nanos, at.digits, call.messageIndex, call.fingerprint);
    this.session.hold(CALL_BYTES);
  }

  find(id: string): Call | null {
    const index = this.#ids.lastIndexOf(id);
    const file = this.#files[index];
    if (!file || !this.#model) return null;
    const numbers = this.#numbers.slice(index * NUMBERS_PER_CALL, (index + 1) * NUMBERS_PER_CALL);
    const [packet = 0, seconds = 0, nanos = 0, digits = 0, messageIndex = 0, fingerprint = 0] = numbers;
    const at = { file, packet, seconds, nanos, digits };
    return {
      ...this.#model,
      at,
      messageIndex,
      id,
      name: this.#names[index] ?? null,
      fingerprint,
      outcome: "succeeded",
    };
  }

  #dropOldest(count: number): void {
    for (const list of [this.#ids, this.#names, this.#files]) list.splice(0, count);
    this.#numbers.splice(0, count * NUMBERS_PER_CALL);
    this.evicted ||= count > 0;
    this.session.hold(-count * CALL_BYTES);
  }
}
