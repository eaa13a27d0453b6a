import type { QuotaSeries, Refusal } from "../../main/api/quotas";
import { formatCount, formatDuration, plural } from "../text/format";

export type Span = readonly [fromMs: number, toMs: number];

export function nearestRefusal({ refused }: QuotaSeries, ms: number, withinMs: number): Refusal | undefined {
  const distance = ({ timeMs }: Refusal) => Math.abs(timeMs - ms);
  return refused
    .filter((refusal) => distance(refusal) <= withinMs)
    .sort((one, other) => distance(one) - distance(other))[0];
}

function describeRefusal({ waitMs, onlyWait }: Refusal): string {
  if (waitMs === null) return "Refused";
  return `${onlyWait ? "Failed" : "Refused"}, and asked to wait ${formatDuration(waitMs)}`;
}

/** What the chart shows at an instant, a line for each thing. Marks count as there if they are `withinMs` of it. */
export function readingsAt(series: QuotaSeries, ms: number, withinMs: number): string[] {
  const { samples, rate, spenders, waits, resetsMs, earlyMs } = series;
  const refusal = nearestRefusal(series, ms, withinMs);
  const sample = samples.findLast(({ timeMs }) => timeMs <= (refusal?.timeMs ?? ms));
  const step = Math.floor((ms - rate.startMs) / rate.stepMs);
  const requests = rate.counts[step];
  const shares = spenders.length > 1 ? spenders.filter(({ counts }) => counts[step]) : [];
  const wait = waits.find(({ startMs, endMs }) => ms >= startMs && ms < endMs);
  const near = (instant: number) => Math.abs(instant - ms) <= withinMs;
  return [
    sample &&
      `${formatCount(sample.remaining)}${sample.limit === null ? "" : ` of ${formatCount(sample.limit)}`} remaining`,
    requests !== undefined && `${plural(requests, "request")} in ${formatDuration(rate.stepMs)}`,
    ...shares.map(({ label, counts }) => `${formatCount(counts[step]!)} × ${label}`),
    refusal && describeRefusal(refusal),
    !refusal && wait && `${formatDuration(wait.endMs - ms)} of the wait left`,
    earlyMs.some(near) && "Retried before the wait was over",
    resetsMs.some(near) && "The quota resets",
  ].filter((line) => typeof line === "string");
}
