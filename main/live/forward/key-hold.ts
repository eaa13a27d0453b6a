import type { Side } from "../../../decoders";
import type { Frame } from "../recorder/source";
import { RECORD, randomOf, startsClientHello, startsRecord } from "./client-hello";
import type { KeyLog, SessionKeys } from "./key-log";

/** How long after a client has answered the server its keys may still come. Browsers write them in the background. */
const PATIENCE_MS = 2000;
const MOST_BYTES = 16 * 1024 * 1024;
/** A client that has said less than this since its hello has sent an alert, and not its Finished. */
const FINISHED_BYTES = 50;

export interface HoldListener {
  frame(frame: Frame): void;
  /** It is to be asked to `review` from now on. */
  began(hold: KeyHold): void;
  /** A handshake was completed, and no key was logged for it. */
  keyless(): void;
}

/**
 * Keeps one connection's packets out of the recording until its TLS keys are in. A client can log them only after the
 * server's hello has been relayed, but whoever reads the file needs them before it. The traffic itself never waits.
 */
export class KeyHold {
  #state: "plain" | "offered" | "holding" | "over" = "plain";
  #keys: SessionKeys | null = null;
  #held: Frame[] = [];
  #heldBytes = 0;
  #answeredBytes = 0;
  #clientLeft = false;
  #deadlineMs = Infinity;

  constructor(
    private readonly log: KeyLog,
    private readonly listener: HoldListener,
  ) {}

  /** To be told before the frames of these bytes are given. */
  sent(from: Side, bytes: Uint8Array): void {
    if (this.#state === "plain" && from === "client" && startsClientHello(bytes)) {
      this.#keys = this.log.session(randomOf(bytes));
      this.#keys.isRelayed = true;
      this.#state = "offered";
    } else if (this.#state === "offered" && from === "server") {
      this.#state = startsRecord(bytes, RECORD.handshake) && !this.#keys?.hasAll ? "holding" : "over";
      if (this.#state === "holding") this.listener.began(this);
    } else if (this.#state === "holding" && from === "client") {
      if (startsRecord(bytes, RECORD.alert)) return this.#release();
      this.#answeredBytes += bytes.length;
      this.#startWaiting();
    }
  }

  ended(by: Side): void {
    if (this.#state !== "holding") return;
    this.#clientLeft ||= by === "client";
    this.#startWaiting();
    this.review(false);
  }

  frame(frame: Frame): void {
    if (this.#state !== "holding") return this.listener.frame(frame);
    this.#held.push(frame);
    this.#heldBytes += frame.end;
  }

  /** Lets the packets go if there is no more to wait for, and says whether it has. */
  review(isLast: boolean): boolean {
    const keys = this.#keys;
    if (this.#state !== "holding" || !keys) return true;
    const finished = this.#answeredBytes >= FINISHED_BYTES;
    const brokeOff = this.#clientLeft && !finished && keys.hasAny;
    const isOverdue = isLast || Date.now() > this.#deadlineMs || this.#heldBytes > MOST_BYTES;
    if (!keys.hasAll && !brokeOff && !isOverdue) return false;
    if (finished && !keys.hasAny) this.listener.keyless();
    this.#release();
    return true;
  }

  #startWaiting(): void {
    this.#deadlineMs = Math.min(this.#deadlineMs, Date.now() + PATIENCE_MS);
  }

  #release(): void {
    this.#state = "over";
    for (const frame of this.#held.splice(0)) this.listener.frame(frame);
  }
}
