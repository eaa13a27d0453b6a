import type { QuotaSeries, QuotaSummary } from "../../api/quotas";
import { firstWhere } from "../sorting";
import { Bins, type TimeSpan } from "../timeline";
import type { Traffic } from "./traffic";

type Sample = QuotaSeries["samples"][number];
type Refusal = QuotaSeries["refused"][number];

const MOST_POINTS = 1000;
const MOST_RATE_STEPS = 120;
/** Replies within one window give resets that differ by the rounding of their delays. */
const SAME_RESET_MS = 1000;

/** The points of one quota's chart. */
export class Chart {
  #samples: Sample[] = [];
  #resetsMs: number[] = [];
  readonly #refused: Refusal[] = [];
  readonly #earlyMs: number[] = [];

  /** Refusals and early retries are not counted, as they are never thinned away. */
  get size(): number {
    return Math.max(this.#samples.length, this.#resetsMs.length);
  }

  addSample(sample: Sample): void {
    this.#samples.push(sample);
  }

  /** A reset that has come by the time it is announced marks nothing. */
  addReset(resetMs: number, announcedMs: number): void {
    const previous = this.#resetsMs.at(-1) ?? -Infinity;
    if (resetMs > announcedMs && Math.abs(resetMs - previous) >= SAME_RESET_MS) this.#resetsMs.push(resetMs);
  }

  addRefusal(refusal: Refusal): void {
    this.#refused.push(refusal);
  }

  addEarlyRetry(timeMs: number): void {
    this.#earlyMs.push(timeMs);
  }

  shrinkTo(size: number): void {
    this.#samples = thinSamples(this.#samples.sort(byTime), size);
    this.#resetsMs = thin(this.#resetsMs.sort(ascending), itself, size);
  }

  series(span: TimeSpan, traffic: Traffic): Omit<QuotaSeries, keyof QuotaSummary> {
    const { startMs, ...rate } = traffic.rate(span, MOST_RATE_STEPS);
    const endMs = startMs + rate.stepMs * rate.counts.length;
    const inside = (timeMs: number) => timeMs >= startMs && timeMs <= endMs;
    const marks = (timesMs: number[]) => thin(timesMs.filter(inside).sort(ascending), itself, MOST_POINTS);
    const refused = this.#refused.filter(({ timeMs, waitMs }) => timeMs <= endMs && timeMs + (waitMs ?? 0) >= startMs);
    return {
      startMs,
      endMs,
      rate,
      samples: thinSamples(reaching(this.#samples.sort(byTime), { startMs, endMs }), MOST_POINTS),
      refused: thin(refused.sort(byTime), ({ timeMs }) => timeMs, MOST_POINTS),
      resetsMs: marks(this.#resetsMs),
      earlyMs: marks(this.#earlyMs),
    };
  }
}

const itself = (timeMs: number) => timeMs;
const ascending = (a: number, b: number) => a - b;
const byTime = (a: { timeMs: number }, b: { timeMs: number }) => a.timeMs - b.timeMs;

/** Those in the span and the one before it, so that a zoomed line starts at the edge. */
function reaching(samples: readonly Sample[], { startMs, endMs }: TimeSpan): Sample[] {
  const first = firstWhere(0, samples.length, (index) => samples[index]!.timeMs >= startMs);
  const end = firstWhere(first, samples.length, (index) => samples[index]!.timeMs > endMs);
  return samples.slice(Math.max(0, first - 1), end);
}

/** Splits points that are in time order into the runs that fall in each of `count` equal steps. */
function runsOf<T>(points: readonly T[], timeOf: (point: T) => number, count: number): T[][] {
  const bins = Bins.exactly({ startMs: timeOf(points[0]!), endMs: timeOf(points.at(-1)!) }, count);
  const runs = Array.from({ length: count }, (): T[] => []);
  for (const point of points) runs[bins.indexOf(timeOf(point))]!.push(point);
  return runs.filter((run) => run.length > 0);
}

function thin<T>(points: T[], timeOf: (point: T) => number, most: number): T[] {
  return points.length <= most ? points : runsOf(points, timeOf, most).map((run) => run[0]!);
}

/** Keeps the lowest and the highest of each step, so that a quota that ran dry still shows it. */
function thinSamples(samples: Sample[], most: number): Sample[] {
  if (samples.length <= most) return samples;
  return runsOf(samples, ({ timeMs }) => timeMs, most / 2).flatMap((run) => {
    const lowest = run.reduce((a, b) => (b.remaining < a.remaining ? b : a));
    const highest = run.reduce((a, b) => (b.remaining > a.remaining ? b : a));
    return lowest === highest ? [lowest] : [lowest, highest].sort(byTime);
  });
}
