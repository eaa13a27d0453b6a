import type { Latency } from "../api/operations";

/** Up to this many are kept as they are. */
const MOST_EXACT = 128;
/** Past that, they are counted in steps that grow by 2%, which is how far a percentile may then be off. */
const STEPS_PER_E = 50;
const SHORTEST_MS = 0.001;

/** The spread of some latencies, in memory that does not grow with their number. */
export class Latencies {
  #count = 0;
  #worstMs = 0;
  #exact: number[] | null = [];
  readonly #steps = new Map<number, { count: number }>();

  add(ms: number): void {
    this.#count++;
    if (ms > this.#worstMs) this.#worstMs = ms;
    if (!this.#exact) return this.#countStep(ms);
    if (this.#exact.push(ms) <= MOST_EXACT) return;
    for (const exact of this.#exact) this.#countStep(exact);
    this.#exact = null;
  }

  summary(): Latency {
    if (this.#count === 0) return { p50: null, p95: null, max: null };
    return { p50: this.#percentile(0.5), p95: this.#percentile(0.95), max: this.#worstMs };
  }

  #countStep(ms: number): void {
    const step = Math.round(Math.log(Math.max(ms, SHORTEST_MS)) * STEPS_PER_E) | 0;
    const tally = this.#steps.get(step);
    if (tally) tally.count++;
    else this.#steps.set(step, { count: 1 });
  }

  /** By nearest rank. */
  #percentile(share: number): number {
    let rank = Math.ceil(share * this.#count);
    if (this.#exact) return this.#exact.sort((a, b) => a - b)[rank - 1]!;
    const [step] = [...this.#steps].sort(([a], [b]) => a - b).find(([, { count }]) => (rank -= count) <= 0)!;
    return Math.min(this.#worstMs, Number(Math.exp(step / STEPS_PER_E).toPrecision(3)));
  }
}
