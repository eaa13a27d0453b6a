import { RecentMap } from "../../decoders/data/recent-map";
import type { Sort } from "../api/inspector";
import type { Filter, Row } from "../filter";
import type { Sorter } from "./order";
import type { RowLog, Scope } from "./row-log";
import { Verdicts, type Enough, type Found } from "./verdicts";

const CACHED = 3;
/** Orders take findings in by this many or more at a time, since each time costs a copy of their keys. */
const BATCH = 4096;

/** Answers "which rows, in what order". What it has worked out is kept, and extended as findings arrive. */
export class FindingIndex<T extends Row, Column extends string> {
  readonly #verdicts = new RecentMap<string, Verdicts>(CACHED);
  readonly #candidates = new RecentMap<string, Uint32Array>(CACHED);
  readonly #results = new RecentMap<string, Found>(CACHED);

  constructor(
    private readonly log: RowLog<T>,
    private readonly sorters: Readonly<Record<Column, Sorter>>,
    private readonly compile: (filter: string) => Filter,
  ) {}

  /** To be called as findings arrive, so that a sort finds little left to do. */
  keepUp(): void {
    for (const sorter of Object.values<Sorter>(this.sorters)) sorter.keepUp?.(BATCH);
  }

  /**
   * Gives what the filter has found by the time it is enough; asked again, it goes on from there.
   * Equal queries with equal answers give the same array, so callers can cache what they derive from it.
   */
  select(filter: string, within: Scope, sort: Sort<Column | "time">, isEnough: Enough = () => false): Found {
    const scope = JSON.stringify([within, sort, this.log.changedIds.length]);
    const candidates = this.#candidates.obtain(scope, () => this.sorted(this.log.idsIn(within), sort));
    if (filter.trim() === "") return { ids: candidates, counting: false };

    const verdicts = this.#verdicts.obtain(filter, () => new Verdicts(this.log, this.compile(filter)));
    verdicts.review();
    const query = `${scope} ${verdicts.changes} ${filter}`;
    const found = this.#results.get(query) ?? verdicts.sift(candidates, isEnough);
    return found.counting ? found : this.#results.set(query, found);
  }

  /** The ids must be in capture order. */
  sorted(ids: Uint32Array, { by, descending }: Sort<Column | "time">): Uint32Array {
    if (by === "time") return descending ? ids.slice().reverse() : ids;
    return this.sorters[by].sort(ids, descending);
  }
}
