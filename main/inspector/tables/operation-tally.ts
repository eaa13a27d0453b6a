import type { Latency } from "../../api/operations";
import type { Store } from "../../store";
import { SPARKLINE_STEPS } from "../../store/groups";
import { select } from "../../store/number-order";
import type { Operation } from "../../store/operations";
import { Bins, type TimeSpan } from "../../store/timeline";
import { scratchFor } from "../../store/typed-arrays";

/** Some calls of one operation, counted. */
export interface OperationTally {
  readonly operation: Operation;
  requests: number;
  errors: number;
  recovered: number;
  unanswered: number;
  readonly latencyMs: { -readonly [Key in keyof Latency]: Latency[Key] };
  readonly sparkline: { readonly calls: number[]; readonly failed: number[] };
}

const PERCENTILES = [
  ["p50", 0.5],
  ["p95", 0.95],
  ["max", 1],
] as const;

/** One for each operation that these calls belong to. */
export function tallyOperations(ids: Uint32Array, store: Store, span: TimeSpan): OperationTally[] {
  const tallies = count(ids, store, Bins.exactly(span, SPARKLINE_STEPS));
  findLatencies(ids, store, tallies);
  return tallies.filter((tally) => tally !== undefined);
}

/** By operation id. */
function count(
  ids: Uint32Array,
  { requests, faultLog, operations }: Store,
  bins: Bins,
): (OperationTally | undefined)[] {
  const tallies = operations.all.map((): OperationTally | undefined => undefined);
  for (let index = 0; index < ids.length; index++) {
    const id = ids[index]!;
    const tally = (tallies[requests.operationIds.get(id)] ??= emptyTally(requests.operationOf(id), bins));
    const step = bins.indexOf(requests.timesMs.get(id));
    tally.requests++;
    tally.sparkline.calls[step]!++;
    if (requests.isUnanswered(id)) tally.unanswered++;
    const errorId = requests.errorIds.get(id);
    if (errorId === null) continue;
    tally.errors++;
    if (faultLog.isRecovered(errorId)) tally.recovered++;
    else tally.sparkline.failed[step]!++;
  }
  return tallies;
}

/** By nearest rank. Each operation's latencies are put side by side, and need no sorting. */
function findLatencies(ids: Uint32Array, { requests }: Store, tallies: readonly (OperationTally | undefined)[]): void {
  const starts = new Uint32Array(tallies.length + 1);
  tallies.forEach((tally, index) => (starts[index + 1] = starts[index]! + (tally?.requests ?? 0)));
  const ends = starts.slice();
  const all = requests.longestMicros < 2 ** 32 ? scratchFor(ids.length) : new Float64Array(ids.length);
  for (let index = 0; index < ids.length; index++) {
    const micros = requests.latenciesMicros.get(ids[index]!);
    if (micros !== null) all[ends[requests.operationIds.get(ids[index]!)]!++] = micros;
  }
  tallies.forEach((tally, index) => {
    let rest = all.subarray(starts[index], ends[index]);
    const { length } = rest;
    if (!tally || length === 0) return;
    let passed = 0;
    for (const [key, share] of PERCENTILES) {
      const rank = Math.ceil(share * length) - 1;
      tally.latencyMs[key] = select(rest, rank - passed) / 1000;
      [rest, passed] = [rest.subarray(rank - passed), rank];
    }
  });
}

function emptyTally(operation: Operation, bins: Bins): OperationTally {
  const latencyMs = { p50: null, p95: null, max: null };
  const sparkline = { calls: bins.zeros(), failed: bins.zeros() };
  return { operation, requests: 0, errors: 0, recovered: 0, unanswered: 0, latencyMs, sparkline };
}
