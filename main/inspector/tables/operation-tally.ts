import type { Latency } from "../../api/operations";
import type { Store } from "../../store";
import { SPARKLINE_STEPS } from "../../store/groups";
import { sortByNumber } from "../../store/number-order";
import type { Operation } from "../../store/operations";
import { Bins, type TimeSpan } from "../../store/timeline";

/** Some calls of one operation, counted. */
export interface OperationTally {
  readonly operation: Operation;
  requests: number;
  errors: number;
  recovered: number;
  unanswered: number;
  /** How many have a latency. */
  timed: number;
  readonly latencyMs: { -readonly [Key in keyof Latency]: Latency[Key] };
  readonly sparkline: { readonly calls: number[]; readonly failed: number[] };
}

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
    if (requests.latenciesMicros.get(id) !== null) tally.timed++;
    const errorId = requests.errorIds.get(id);
    if (errorId === null) continue;
    tally.errors++;
    if (faultLog.isRecovered(errorId)) tally.recovered++;
    else tally.sparkline.failed[step]!++;
  }
  return tallies;
}

/** By nearest rank, in one pass over all the calls from the quickest to the slowest. */
function findLatencies(ids: Uint32Array, { requests }: Store, tallies: readonly (OperationTally | undefined)[]): void {
  const microsOf = (id: number) => requests.latenciesMicros.get(id);
  const sorted = sortByNumber(ids, microsOf, false);
  const ranks = new Uint32Array(tallies.length);
  for (let index = 0; index < sorted.length; index++) {
    const id = sorted[index]!;
    const operationId = requests.operationIds.get(id);
    const { timed, latencyMs } = tallies[operationId]!;
    const rank = ++ranks[operationId]!;
    if (rank === Math.ceil(0.5 * timed)) latencyMs.p50 = microsOf(id)! / 1000;
    if (rank === Math.ceil(0.95 * timed)) latencyMs.p95 = microsOf(id)! / 1000;
    if (rank === timed) latencyMs.max = microsOf(id)! / 1000;
  }
}

function emptyTally(operation: Operation, bins: Bins): OperationTally {
  const latencyMs = { p50: null, p95: null, max: null };
  const sparkline = { calls: bins.zeros(), failed: bins.zeros() };
  return { operation, requests: 0, errors: 0, recovered: 0, unanswered: 0, timed: 0, latencyMs, sparkline };
}
