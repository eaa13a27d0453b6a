import type { Fatality, Totals } from "../../decoders";
import type { Timeline } from "../api/views";

export interface TimeSpan {
  readonly startMs: number;
  readonly endMs: number;
}

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const ROUND_STEPS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((seconds) => seconds * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12, 24].map((hours) => hours * HOUR),
];

/** The shortest round length of time that is at least `leastMs`, and a whole number of `unitMs`. */
export function roundStep(leastMs: number, unitMs = 1): number {
  const round = ROUND_STEPS.find((step) => step >= leastMs && step % unitMs === 0);
  if (round) return round;
  let step = 24 * HOUR;
  while (step < Math.max(leastMs, unitMs)) step *= 2;
  return step;
}

/** From the first packet to the last, widened to hold these times, since timestamps may run backwards. */
export function spanOf({ firstMs, lastMs }: Totals, timesMs: readonly number[] = []): TimeSpan {
  let startMs = Math.min(firstMs ?? Infinity, lastMs ?? Infinity);
  let endMs = Math.max(firstMs ?? -Infinity, lastMs ?? -Infinity);
  for (const timeMs of timesMs) {
    startMs = Math.min(startMs, timeMs);
    endMs = Math.max(endMs, timeMs);
  }
  return startMs <= endMs ? { startMs, endMs } : { startMs: 0, endMs: 0 };
}

/** Equal steps over a span. */
export class Bins {
  constructor(
    readonly startMs: number,
    readonly stepMs: number,
    readonly length: number,
  ) {}

  /** About `most` steps or fewer, which begin at round times. */
  static round({ startMs, endMs }: TimeSpan, most: number, unitMs = 1): Bins {
    const stepMs = roundStep((endMs - startMs) / most, unitMs);
    const first = Math.floor(startMs / stepMs);
    return new Bins(first * stepMs, stepMs, Math.floor(endMs / stepMs) - first + 1);
  }

  static exactly({ startMs, endMs }: TimeSpan, length: number): Bins {
    return new Bins(startMs, (endMs - startMs) / length || 1, length);
  }

  zeros(): number[] {
    return new Array<number>(this.length).fill(0);
  }

  /** A time outside the span belongs to the nearest step. */
  indexOf(timeMs: number): number {
    return Math.max(0, Math.min(this.length - 1, Math.floor((timeMs - this.startMs) / this.stepMs)));
  }
}

export class TimelineTally {
  readonly #bins: Bins;
  readonly #counts: Record<Fatality, number[]>;

  constructor(span: TimeSpan, mostBars = 120) {
    const bins = (this.#bins = Bins.round(span, mostBars));
    this.#counts = { fatal: bins.zeros(), contextual: bins.zeros(), "non-fatal": bins.zeros() };
  }

  add(timeMs: number, fatality: Fatality): void {
    this.#counts[fatality][this.#bins.indexOf(timeMs)]!++;
  }

  result(): Timeline {
    return { startMs: this.#bins.startMs, stepMs: this.#bins.stepMs, counts: this.#counts };
  }
}
