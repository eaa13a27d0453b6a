import { Bins, roundStep, type TimeSpan } from "../timeline";

/** When requests were made on one route, in steps of time that grow when memory is short. */
export class Traffic {
  requests = 0;
  #stepMs = 1;
  #steps: number[] = [];
  #counts: number[] = [];

  /** `partial` is set where earlier requests on the route may have been forgotten. */
  constructor(readonly partial: boolean) {}

  get size(): number {
    return this.#steps.length;
  }

  plot(timeMs: number): void {
    const step = Math.floor(timeMs / this.#stepMs);
    const last = this.#steps.length - 1;
    if (last >= 0 && this.#steps[last] === step) {
      this.#counts[last]!++;
    } else {
      this.#steps.push(step);
      this.#counts.push(1);
    }
  }

  shrinkTo(size: number): void {
    while (this.size > size) {
      const stepMs = roundStep(this.#stepMs * 2, this.#stepMs);
      const merged = new Map<number, number>();
      this.#forEach((timeMs, count) => {
        const step = Math.floor(timeMs / stepMs);
        merged.set(step, (merged.get(step) ?? 0) + count);
      });
      [this.#stepMs, this.#steps, this.#counts] = [stepMs, [...merged.keys()], [...merged.values()]];
    }
  }

  /** The span, widened to hold every request. */
  widen({ startMs, endMs }: TimeSpan): TimeSpan {
    this.#forEach((timeMs) => {
      startMs = Math.min(startMs, timeMs);
      endMs = Math.max(endMs, timeMs);
    });
    return { startMs, endMs };
  }

  /** Requests in each of about `most` steps. The first step may begin before the span does. */
  rate(span: TimeSpan, most: number): { startMs: number; stepMs: number; counts: number[] } {
    const bins = Bins.round(span, most, this.#stepMs);
    const counts = bins.zeros();
    const endMs = bins.startMs + bins.length * bins.stepMs;
    this.#forEach((timeMs, count) => {
      if (timeMs >= bins.startMs && timeMs < endMs) counts[bins.indexOf(timeMs)]! += count;
    });
    return { startMs: bins.startMs, stepMs: bins.stepMs, counts };
  }

  #forEach(visit: (timeMs: number, count: number) => void): void {
    this.#steps.forEach((step, index) => visit(step * this.#stepMs, this.#counts[index]!));
  }
}
