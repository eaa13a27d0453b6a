import type { TimeSpan } from "../timeline";
import type { Route } from "./usage";

/** Keeps the marks at the very ends whole. */
const MARGIN = 0.015;

/** The span that all charts share. */
export class TimeAxis {
  #firstMs = Infinity;
  #lastMs = -Infinity;
  #waitsEndMs = -Infinity;

  include(answeredMs: number, waitMs: number): void {
    this.#firstMs = Math.min(this.#firstMs, answeredMs);
    this.#lastMs = Math.max(this.#lastMs, answeredMs);
    this.#waitsEndMs = Math.max(this.#waitsEndMs, answeredMs + waitMs);
  }

  /** Runs on into the last wait, but not so far that an hour's wait flattens a second's traffic. */
  over(routes: Iterable<Route>): TimeSpan {
    let [firstMs, lastMs] = [this.#firstMs, this.#lastMs];
    for (const { traffic } of routes) {
      firstMs = Math.min(firstMs, traffic.firstMs);
      lastMs = Math.max(lastMs, traffic.lastMs);
    }
    const endMs = Math.max(lastMs, Math.min(this.#waitsEndMs, lastMs + Math.max(10, (lastMs - firstMs) / 3)));
    const marginMs = Math.max(1, (endMs - firstMs) * MARGIN);
    return { startMs: Math.floor(firstMs - marginMs), endMs: Math.ceil(endMs + marginMs) };
  }
}
