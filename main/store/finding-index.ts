import { setImmediate as nextTurn } from "node:timers/promises";
import type { Selection, Sort } from "../api/inspector";
import type { Filter, Subject } from "../filter";
import type { FindingLog } from "./finding-log";
import { Order } from "./order";
import { RecentMap } from "./recent-map";
import type { SortKey } from "./sorting";
import { Verdicts } from "./verdicts";

/** The ids from `first` up to `end`. */
export interface IdRange {
  readonly first: number;
  readonly end: number;
}

/** Something worked out for the first `length` ids. */
interface Cache {
  readonly length: number;
  extendTo(end: number): void;
}

const CACHED = 4;
const IDS_PER_SLICE = 8192;
/** A query that takes no longer than this is answered without giving way. */
const QUERY_TURN_MS = 60;
/** With more findings, orders that may never be used would cost too much time and memory. */
const MOST_TO_PRESORT = 250_000;

/** Answers "which rows, in what order". Filter results and orders are cached, and extended as findings arrive. */
export class FindingIndex<T extends Subject, Column extends string> {
  readonly #verdicts = new RecentMap<string, Verdicts>(CACHED);
  readonly #orders = new Map<Column, Order<T>>();
  readonly #results = new RecentMap<string, Uint32Array>(CACHED);

  constructor(
    private readonly log: FindingLog<T>,
    private readonly columns: Readonly<Record<Column, (finding: T) => SortKey>>,
    private readonly compile: (filter: string) => Filter,
  ) {}

  /** Equal queries with equal answers give the same array, so callers can cache what they derive from it. */
  async select({ filter, range }: Selection, within: IdRange, sort: Sort<Column | "time">): Promise<Uint32Array> {
    const verdicts = this.#verdicts.obtain(filter, () => new Verdicts(this.log.byId, this.compile(filter)));
    const order = sort.by === "time" ? null : this.#orderBy(sort.by);
    await extend(order ? [verdicts, order] : [verdicts], within.end, QUERY_TURN_MS);
    verdicts.review();
    return this.#results.obtain(JSON.stringify([filter, range, within, sort, verdicts.changes]), () => {
      const ids = this.#narrow(order?.ids ?? this.log.orderedIds(), verdicts.passed, within, range);
      if (sort.descending) ids.subarray(0, order?.countWithKeys(ids)).reverse();
      return ids;
    });
  }

  /** How many findings a filter has been tried on. */
  judged(filter: string): number {
    return this.#verdicts.get(filter)?.length ?? 0;
  }

  /** Sorts by every column while nothing else is asked, so that the first click on one is quick too. */
  async presort(signal: AbortSignal): Promise<void> {
    const { length } = this.log.byId;
    if (length < IDS_PER_SLICE || length > MOST_TO_PRESORT) return;
    for (const column of Object.keys(this.columns) as Column[]) {
      if (!signal.aborted) await extend([this.#orderBy(column)], length, 0);
    }
  }

  #orderBy(column: Column): Order<T> {
    if (!this.#orders.has(column)) this.#orders.set(column, new Order(this.log, this.columns[column]));
    return this.#orders.get(column)!;
  }

  #narrow(ordered: Uint32Array, passed: Uint8Array, { first, end }: IdRange, range: Selection["range"]): Uint32Array {
    const { timesMs } = this.log;
    const kept = new Uint32Array(end - first);
    let count = 0;
    for (let position = 0; position < ordered.length; position++) {
      const id = ordered[position]!;
      if (id < first || id >= end || !passed[id]) continue;
      if (!range || (timesMs[id]! >= range[0] && timesMs[id]! <= range[1])) kept[count++] = id;
    }
    return kept.slice(0, count);
  }
}

/** Works in slices, and gives way to other work each time `turnMs` have gone by. */
async function extend(caches: readonly Cache[], end: number, turnMs: number): Promise<void> {
  let turnBegan = performance.now();
  for (const cache of caches) {
    while (cache.length < end) {
      cache.extendTo(Math.min(end, cache.length + IDS_PER_SLICE));
      if (performance.now() - turnBegan < turnMs) continue;
      await nextTurn();
      turnBegan = performance.now();
    }
  }
}
