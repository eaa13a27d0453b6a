import { millisBetween, millisOf, type Fault, type Moment } from "../model";

/** How soon a first try must be made good to count as routine. */
export const RECOVERY_MS = 2000;
/** A quiet live source shows no passing of time, so its ticks stand in for it. */
const TICK_MS = 40;
const MAX_EXPECTED = 20_000;

export interface FollowUp {
  /** Any of these fulfils it. Each names the client, as well as what that client must do. */
  readonly keys: readonly string[];
  readonly after: Moment;
  readonly withinMs: number;
  /** `cut-off` is where the capture ended before the time was up. */
  settle(outcome: "came" | "missed" | "cut-off"): void;
}

/** Waits for what a client does next, on any connection, where that decides what an earlier message meant. */
export class FollowUps {
  readonly #byKey = new Map<string, Set<FollowUp>>();
  /** When each is due, oldest first. */
  readonly #due = new Map<FollowUp, number>();
  #nowMs = 0;

  /** While nothing is, there is no need to build a key for `came`. */
  get isExpecting(): boolean {
    return this.#due.size > 0;
  }

  expect(followUp: FollowUp): void {
    const [oldest] = this.#due.keys();
    if (oldest && this.#due.size >= MAX_EXPECTED) this.#settle(oldest, "missed");
    this.#due.set(followUp, millisOf(followUp.after) + followUp.withinMs);
    for (const key of followUp.keys) this.#byKey.set(key, (this.#byKey.get(key) ?? new Set()).add(followUp));
  }

  /** Marks the fault as recovered if one of the keys comes in time. */
  expectRecovery(fault: Fault, keys: readonly string[]): void {
    this.expect({
      keys,
      after: fault.at,
      withinMs: RECOVERY_MS,
      settle(outcome) {
        fault.recovered = outcome === "came";
        fault.mayRecover = false;
      },
    });
  }

  came(key: string, at: Moment): void {
    for (const followUp of this.#byKey.get(key) ?? []) {
      const delayMs = millisBetween(followUp.after, at);
      if (delayMs >= 0 && delayMs <= followUp.withinMs) this.#settle(followUp, "came");
    }
  }

  advanceTo(nowMs: number): void {
    this.#nowMs = nowMs;
    if (!this.isExpecting) return;
    for (const [followUp, dueMs] of this.#due) {
      if (dueMs >= nowMs) return;
      this.#settle(followUp, "missed");
    }
  }

  tick(): void {
    this.advanceTo(this.#nowMs + TICK_MS);
  }

  finish(lastMs: number): void {
    for (const [followUp, dueMs] of this.#due) this.#settle(followUp, dueMs < lastMs ? "missed" : "cut-off");
  }

  #settle(followUp: FollowUp, outcome: Parameters<FollowUp["settle"]>[0]): void {
    this.#due.delete(followUp);
    for (const key of followUp.keys) {
      const waiting = this.#byKey.get(key);
      if (waiting?.delete(followUp) && waiting.size === 0) this.#byKey.delete(key);
    }
    followUp.settle(outcome);
  }
}
