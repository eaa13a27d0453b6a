import type { Selection, Sort } from "../api/inspector";
import type { Filter, Subject } from "../filter";
import type { FindingLog, IdRange } from "./finding-log";
import { Order } from "./order";
import { RecentMap } from "./recent-map";
import type { SortKey } from "./sorting";
import { Verdicts, type Enough, type Found } from "./verdicts";

const CACHED = 4;
/** Orders take findings in by this many or more at a time, since each time costs a copy of their keys. */
const BATCH = 4096;

/** Answers "which rows, in what order". What it has worked out is kept, and extended as findings arrive. */
export class FindingIndex<T extends Subject, Column extends string> {
  readonly #orders: ReadonlyMap<string, Order<T>>;
  readonly #verdicts = new RecentMap<string, Verdicts>(CACHED);
  readonly #candidates = new RecentMap<string, Uint32Array>(CACHED);
  readonly #results = new RecentMap<string, Found>(CACHED);

  constructor(
    private readonly log: FindingLog<T>,
    columns: Readonly<Record<Column, (finding: T) => SortKey>>,
    private readonly compile: (filter: string) => Filter,
  ) {
    const entries = Object.entries<(finding: T) => SortKey>(columns);
    this.#orders = new Map(entries.map(([column, keyOf]) => [column, new Order(log.byId, keyOf)]));
  }

  /** To be called as findings arrive, so that a sort finds little left to do. */
  keepUp(): void {
    const { length } = this.log.byId;
    for (const order of this.#orders.values()) if (length - order.length >= BATCH) order.extendTo(length);
  }

  /**
   * Gives what the filter has found by the time it is enough; asked again, it goes on from there.
   * Equal queries with equal answers give the same array, so callers can cache what they derive from it.
   */
  select(
    { filter, range }: Selection,
    within: IdRange,
    sort: Sort<Column | "time">,
    isEnough: Enough = () => false,
  ): Found {
    const scope = JSON.stringify([range, within, sort]);
    const candidates = this.#candidates.obtain(scope, () => this.sorted(this.log.idsIn(within, range), sort));
    if (filter.trim() === "") return { ids: candidates, counting: false };

    const verdicts = this.#verdicts.obtain(filter, () => new Verdicts(this.log.byId, this.compile(filter)));
    verdicts.review();
    const query = `${scope} ${verdicts.changes} ${filter}`;
    const found = this.#results.get(query) ?? verdicts.sift(candidates, isEnough);
    return found.counting ? found : this.#results.set(query, found);
  }

  /** The ids must be in capture order. */
  sorted(ids: Uint32Array, { by, descending }: Sort<Column | "time">): Uint32Array {
    const order = this.#orders.get(by);
    if (!order) return descending ? ids.slice().reverse() : ids;
    order.extendTo(this.log.byId.length);
    return order.sort(ids, descending);
  }
}
