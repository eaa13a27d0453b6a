import type { QuotaSeries } from "../../main/api/quotas";
import { formatCount, formatDuration, plural } from "../text/format";

export type Refusal = QuotaSeries["refused"][number];
export type Span = readonly [fromMs: number, toMs: number];

export function nearestRefusal({ refused }: QuotaSeries, ms: number, withinMs: number): Refusal | undefined {
  const distance = ({ timeMs }: Refusal) => Math.abs(timeMs - ms);
  return refused
    .filter((refusal) => distance(refusal) <= withinMs)
    .sort((one, other) => distance(one) - distance(other))[0];
}

/** The waits that were asked for, where one that comes during another sets a new end. */
export function waitSpans({ refused }: QuotaSeries): Span[] {
  const spans: [number, number][] = [];
  for (const { timeMs, waitMs } of refused) {
    if (!waitMs) continue;
    const last = spans.at(-1);
    if (last && timeMs <= last[1]) last[1] = timeMs + waitMs;
    else spans.push([timeMs, timeMs + waitMs]);
  }
  return spans;
}

/** What the chart shows at an instant, a line for each thing. Marks count as there if they are `withinMs` of it. */
export function readingsAt(series: QuotaSeries, ms: number, withinMs: number): string[] {
  const { samples, rate, startMs, resetsMs, earlyMs } = series;
  const refusal = nearestRefusal(series, ms, withinMs);
  const sample = samples.findLast(({ timeMs }) => timeMs <= (refusal?.timeMs ?? ms));
  const requests = rate.counts[Math.floor((ms - startMs) / rate.stepMs)];
  const wait = waitSpans(series).find(([from, to]) => ms >= from && ms < to);
  const near = (instant: number) => Math.abs(instant - ms) <= withinMs;
  return [
    sample &&
      `${formatCount(sample.remaining)}${sample.limit === null ? "" : ` of ${formatCount(sample.limit)}`} remaining`,
    requests !== undefined && `${plural(requests, "request")} in ${formatDuration(rate.stepMs)}`,
    refusal && (refusal.waitMs === null ? "Refused" : `Refused, and asked to wait ${formatDuration(refusal.waitMs)}`),
    !refusal && wait && `${formatDuration(wait[1] - ms)} of the wait left`,
    earlyMs.some(near) && "Retried before the wait was over",
    resetsMs.some(near) && "The quota resets",
  ].filter((line) => typeof line === "string");
}
