import { millisBetween, type Call, type Fault } from "../../decoders";
import { RecentMap } from "./recent-map";
import { RouteKeys } from "./route";

/** A call that repeats one that failed. */
export interface Repeat {
  readonly call: Call;
  readonly chain: Chain;
  /** Its place among the chain's attempts, from 0. */
  readonly number: number;
  /** The latest failure before it. */
  readonly after: Fault;
  /** How many tries had failed one after the other by then, which places it in a backoff schedule. */
  readonly round: number;
  errorId: number | null;
  /** A rule found that it came before the wait was over. */
  brokeRule: boolean;
}

/** One operation, from its first failure until an attempt succeeds. */
export interface Chain {
  /** Up to `LISTED_ATTEMPTS` after each failure. */
  readonly listed: Repeat[];
  attempts: number;
  latest: Repeat | null;
  success: Repeat | null;
  failure: Fault;
  attemptsAtFailure: number;
  round: number;
  /** So many other operations failed meanwhile that later attempts were not looked for. */
  forgotten: boolean;
}

export const LISTED_ATTEMPTS = 50;
const WATCHED_OPERATIONS = 50_000;

/** Follows each failed operation across connections. */
export class Retries {
  readonly #open = new RecentMap<string, Chain>(WATCHED_OPERATIONS, (chain) => (chain.forgotten = true));
  /** Marks the fingerprints that have failed, so that most calls are let go without a key being built. */
  readonly #suspects = new Uint8Array(1 << 16);
  readonly #routes = new RouteKeys();
  readonly #repeats = new WeakMap<Call, Repeat>();
  readonly #chainByError: (Chain | null)[] = [];
  readonly #attemptsBeforeError: number[] = [];

  /** Takes every error, in order of id. */
  fault(fault: Fault, id: number): void {
    const chain = fault.call && this.#fail(fault, fault.call, id);
    this.#chainByError.push(chain);
    this.#attemptsBeforeError.push(chain?.attempts ?? 0);
  }

  call(call: Call): void {
    if (!this.#suspects[call.fingerprint & 0xffff]) return;
    const key = this.#keyOf(call);
    const chain = this.#open.get(key);
    if (!chain || call === chain.failure.call || millisBetween(chain.failure.at, call.at) < 0) return;
    // A message that needs no reply has got through if it drew no error.
    if (chain.latest?.call.outcome === "sent") return this.#open.delete(key);
    const { attempts: number, failure: after, round } = chain;
    chain.latest = { call, chain, number, after, round, errorId: null, brokeRule: false };
    if (chain.attempts++ < chain.attemptsAtFailure + LISTED_ATTEMPTS) chain.listed.push(chain.latest);
    this.#repeats.set(call, chain.latest);
  }

  answered(call: Call): void {
    const repeat = call.outcome === "succeeded" && this.#repeats.get(call);
    if (!repeat) return;
    const key = this.#keyOf(call);
    repeat.chain.success ??= repeat;
    if (this.#open.get(key) === repeat.chain) this.#open.delete(key);
  }

  cameEarly(call: Call): void {
    const repeat = this.#repeats.get(call);
    if (repeat) repeat.brokeRule = true;
  }

  /** The error's chain, and the number of the first attempt that followed it. */
  after(errorId: number): { chain: Chain; first: number } | null {
    const chain = this.#chainByError[errorId];
    return chain ? { chain, first: this.#attemptsBeforeError[errorId]! } : null;
  }

  #keyOf(call: Call): string {
    return [call.protocol, call.fingerprint, this.#routes.of(call.connection, call)].join(" ");
  }

  #fail(failure: Fault, call: Call, id: number): Chain {
    this.#suspects[call.fingerprint & 0xffff] = 1;
    const chain = this.#open.obtain(this.#keyOf(call), () => chainOf(failure));
    const repeat = this.#repeats.get(call);
    if (repeat) repeat.errorId ??= id;
    if (repeat?.chain === chain) chain.round = Math.max(chain.round, repeat.round + 1);
    chain.failure = failure;
    chain.attemptsAtFailure = chain.attempts;
    return chain;
  }
}

function chainOf(failure: Fault): Chain {
  return {
    listed: [],
    attempts: 0,
    latest: null,
    success: null,
    failure,
    attemptsAtFailure: 0,
    round: 1,
    forgotten: false,
  };
}
