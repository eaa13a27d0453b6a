import { appendFileSync, closeSync, fstatSync, openSync, readSync } from "node:fs";
import { reasonOf } from "../../errors";
import type { Outlet } from "../recorder/source";

const MOST_SESSIONS = 50_000;
const LINE = /^([A-Z\d_]+) ([\da-fA-F]{64}) /gm;
/** The lines that it takes to read a session to its end: one before TLS 1.3, and two in it. */
const LAST_KEYS: Readonly<Record<string, number>> = {
  CLIENT_RANDOM: 0b11,
  CLIENT_TRAFFIC_SECRET_0: 0b01,
  SERVER_TRAFFIC_SECRET_0: 0b10,
};

/** What the log has for one TLS session. */
export class SessionKeys {
  hasAny = false;
  isRelayed = false;
  #last = 0;

  get hasAll(): boolean {
    return this.#last === 0b11;
  }

  add(label: string): void {
    this.hasAny = true;
    this.#last |= LAST_KEYS[label] ?? 0;
  }
}

/** The file that watched programs log their TLS keys to. Its lines go into the recording as they come. */
export class KeyLog {
  readonly #file: number;
  /** By the client's random, oldest first. */
  readonly #sessions = new Map<string, SessionKeys>();
  #position = 0;

  /** `copyTo` is the key log that the user had asked the program for. */
  constructor(
    readonly path: string,
    private readonly outlet: Outlet,
    private copyTo?: string,
  ) {
    this.#file = openSync(path, "wx+", 0o600);
  }

  /** How many sessions the programs had that never came through the proxy. */
  get unrelayed(): number {
    return [...this.#sessions.values()].filter(({ isRelayed }) => !isRelayed).length;
  }

  /** Takes in the whole lines that have been added. */
  read(): void {
    const { size } = fstatSync(this.#file);
    if (size < this.#position) this.#position = 0;
    if (size === this.#position) return;
    const added = Buffer.alloc(size - this.#position);
    readSync(this.#file, added, { position: this.#position });
    const lines = added.subarray(0, added.lastIndexOf("\n") + 1);
    this.#position += lines.length;
    const keys = [...lines.toString("latin1").matchAll(LINE)];
    if (keys.length === 0) return;
    for (const [, label = "", random = ""] of keys) this.session(random.toLowerCase()).add(label);
    this.outlet.secrets(lines);
    this.#copy(lines);
  }

  session(random: string): SessionKeys {
    const keys = this.#sessions.get(random) ?? new SessionKeys();
    this.#sessions.set(random, keys);
    if (this.#sessions.size > MOST_SESSIONS) this.#sessions.delete(this.#sessions.keys().next().value!);
    return keys;
  }

  close(): void {
    closeSync(this.#file);
  }

  #copy(lines: Buffer): void {
    if (!this.copyTo) return;
    try {
      appendFileSync(this.copyTo, lines, { mode: 0o600 });
    } catch (error) {
      this.outlet.event("proxy", `Cannot add to your own key log, ${this.copyTo}: ${reasonOf(error)}.`);
      this.copyTo = undefined;
    }
  }
}
