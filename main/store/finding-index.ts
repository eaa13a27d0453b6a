import { millisOf } from "../../decoders";
import type { Selection, Sort } from "../api/inspector";
import { isFault, type Filter, type Subject } from "../filter";
import type { Ledger } from "./ledger";
import { RecentMap } from "./recent-map";
import { compareKeys, firstWhere, mergeSorted, sortByKey, type SortKey } from "./sorting";

/** The ids from `first` up to `end`. */
export interface IdRange {
  readonly first: number;
  readonly end: number;
}

const CACHED = 4;

/** Answers "which rows, in what order". Filter results and orders are cached, and extended as findings arrive. */
export class FindingIndex<T extends Subject, Column extends string> {
  readonly #verdicts = new RecentMap<string, Verdicts<T>>(CACHED);
  readonly #orders = new Map<Column, Order<T>>();
  readonly #results = new RecentMap<string, Uint32Array>(CACHED);

  constructor(
    private readonly ledger: Ledger<T>,
    private readonly columns: Readonly<Record<Column, (finding: T) => SortKey>>,
    private readonly compile: (filter: string) => Filter,
  ) {}

  /** Equal queries with equal answers give the same array, so callers can cache what they derive from it. */
  select({ filter, range }: Selection, within: IdRange, sort: Sort<Column | "time">): Uint32Array {
    const verdicts = this.#verdicts.obtain(filter, () => new Verdicts(this.compile(filter)));
    verdicts.update(this.ledger.byId);
    const key = JSON.stringify([filter, range, within, sort, verdicts.changes]);
    return this.#results.obtain(key, () => {
      const order = sort.by === "time" ? null : this.#orderBy(sort.by);
      const ids = this.#narrow(order?.ids ?? this.ledger.orderedIds(), verdicts.passed, within, range);
      if (sort.descending) ids.subarray(0, order?.countWithKeys(ids)).reverse();
      return ids;
    });
  }

  #orderBy(column: Column): Order<T> {
    const order = this.#orders.get(column) ?? new Order(this.ledger, this.columns[column]);
    this.#orders.set(column, order);
    order.update();
    return order;
  }

  #narrow(ordered: Uint32Array, passed: Uint8Array, { first, end }: IdRange, range: Selection["range"]): Uint32Array {
    const kept = new Uint32Array(end - first);
    let count = 0;
    for (let position = 0; position < ordered.length; position++) {
      const id = ordered[position]!;
      if (passed[id] && id >= first && id < end && (!range || isDuring(this.ledger.byId[id]!, range)))
        kept[count++] = id;
    }
    return kept.slice(0, count);
  }
}

function isDuring({ at }: Subject, [fromMs, toMs]: readonly [number, number]): boolean {
  const timeMs = millisOf(at);
  return timeMs >= fromMs && timeMs <= toMs;
}

/** One filter's answer for each id. */
class Verdicts<T extends Subject> {
  passed = new Uint8Array();
  /** How often an answer has changed, as one about `closed` may until its error is settled. */
  changes = 0;
  #judged = 0;
  #provisional: number[] = [];

  constructor(private readonly filter: Filter) {}

  update(findings: readonly T[]): void {
    const { matches, volatile } = this.filter;
    for (const id of this.#provisional) {
      const verdict = Number(matches(findings[id]!));
      if (verdict !== this.passed[id]) this.changes++;
      this.passed[id] = verdict;
    }
    this.#provisional = this.#provisional.filter((id) => isUnsettled(findings[id]!));
    this.#makeRoom(findings.length);
    for (let id = this.#judged; id < findings.length; id++) {
      if (matches(findings[id]!)) this.passed[id] = 1;
      if (volatile && isUnsettled(findings[id]!)) this.#provisional.push(id);
    }
    this.#judged = findings.length;
  }

  #makeRoom(length: number): void {
    if (length <= this.passed.length) return;
    const larger = new Uint8Array(Math.max(length, 2 * this.passed.length));
    larger.set(this.passed);
    this.passed = larger;
  }
}

function isUnsettled(subject: Subject): boolean {
  return isFault(subject) && !subject.settled;
}

/** All ids, ascending by one column. Ties stay in capture order. */
class Order<T extends Subject> {
  ids: Uint32Array = new Uint32Array();
  readonly #keys: SortKey[] = [];

  constructor(
    private readonly ledger: Ledger<T>,
    private readonly keyOf: (finding: T) => SortKey,
  ) {}

  update(): void {
    const { byId, compare } = this.ledger;
    const keys = this.#keys;
    for (let id = keys.length; id < byId.length; id++) keys.push(this.keyOf(byId[id]!));
    const added = sortByKey(this.ledger.idsFrom(this.ids.length), (id) => keys[id]!);
    this.ids = mergeSorted(this.ids, added, (a, b) => compareKeys(keys[a]!, keys[b]!) || compare(a, b));
  }

  /** How many of these ids, which are in this order, come before those with no key. */
  countWithKeys(ids: Uint32Array): number {
    return firstWhere(0, ids.length, (position) => this.#keys[ids[position]!] === null);
  }
}
