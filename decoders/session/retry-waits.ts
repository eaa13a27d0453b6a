import { millisBetween, type Call, type Moment, type RateLimit, type RuleEntry, type Side } from "../model";
import type { Reporter } from "./reporter";

/** Timers fire a little early, and that is no offence. */
const GRACE_MS = 50;
/** The least time that a refusal is given to reach a caller that has other calls under way. */
const TRANSIT_MS = 100;
const MAX_WAITS = 1024;

export const RETRIED_TOO_EARLY: RuleEntry = {
  level: "should",
  earlyRetry: true,
  text: "A caller that was asked to wait should not call that method again until the wait is over. A call that may have been sent before the refusal arrived is not counted.",
};

interface Wait {
  /** The first of a run of refusals. */
  readonly since: Moment;
  readonly latest: Moment;
  readonly waitMs: number;
  /** Whether the caller had no other call under way, and so was waiting for this answer. */
  readonly inTurn: boolean;
}

/** The waits that refusals on one connection have asked for. The protocol must list `retried-too-early`. */
export class RetryWaits {
  readonly #waits = new Map<string, Wait>();

  constructor(private readonly report: Reporter) {}

  /** Call it once the refusal has been reported. */
  refused(caller: Side, method: string | number, rateLimit: RateLimit | null | undefined): void {
    const waitMs = rateLimit?.retryAfterMs;
    if (!waitMs) return;
    const { now, connection } = this.report.session;
    const key = `${caller} ${method}`;
    const before = this.#waits.get(key);
    const since = before && remainingMs(before, now) > 0 ? before.since : now;
    if (!before && this.#waits.size >= MAX_WAITS) this.#waits.clear();
    this.#waits.set(key, { since, latest: now, waitMs, inTurn: connection.unanswered === 0 });
  }

  called(call: Call, method: string | number): void {
    if (this.#waits.size === 0) return;
    const key = `${call.from} ${method}`;
    const wait = this.#waits.get(key);
    if (!wait) return;
    const earlyMs = remainingMs(wait, call.at);
    if (earlyMs <= GRACE_MS) return void this.#waits.delete(key);
    const transitMs = Math.max(call.connection.handshakeMs ?? 0, wait.inTurn ? 0 : TRANSIT_MS);
    if (millisBetween(wait.since, call.at) < transitMs) return;
    const message = `The call came ${Math.round(earlyMs)} ms before the end of the wait asked for in packet ${wait.latest.packet}.`;
    this.report.violation(call.from, "retried-too-early", message, call);
  }
}

function remainingMs({ latest, waitMs }: Wait, now: Moment): number {
  return waitMs - millisBetween(latest, now);
}
