import type { Fatality, Fault, Retry } from "../../decoders";
import { placeOf } from "./operations";
import { Bins, type TimeSpan } from "./timeline";

/** Some errors that have something in common. */
export interface Share {
  readonly first: Fault;
  count: number;
}

/** Like errors: the same protocol, code, application code, operation and host. */
export interface FaultGroup extends Share {
  readonly firstId: number;
  /** The worst among them, as one code can be fatal in one carrier and not in another. */
  fatality: Fatality;
  firstMs: number;
  lastMs: number;
  readonly ids: Uint32Array;
  readonly timesMs: number[];
}

export function groupKeyOf(fault: Fault): string {
  const { protocol, code, appCode, operation } = fault;
  return JSON.stringify([protocol, code, appCode, operation, placeOf(fault)]);
}

export const SEVERITY: Readonly<Record<Fatality, number>> = { "non-fatal": 0, contextual: 1, fatal: 2 };
export const RETRY_RANK: Readonly<Record<Retry, number>> = { no: 0, maybe: 1, yes: 2 };

export const SPARKLINE_STEPS = 24;

export function sparklineOf(timesMs: Iterable<number>, span: TimeSpan): number[] {
  const bins = Bins.exactly(span, SPARKLINE_STEPS);
  const counts = bins.zeros();
  for (const timeMs of timesMs) counts[bins.indexOf(timeMs)]!++;
  return counts;
}
