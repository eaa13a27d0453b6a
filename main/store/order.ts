import type { RowLog } from "./row-log";
import { compareKeys, firstWhere, mergeSorted, sortByKey, type SortKey } from "./sorting";
import { withRoomFor } from "./typed-arrays";

/** The order of one column of a table. */
export interface Sorter {
  /** Takes in the rows that have arrived, if there are at least so many. */
  keepUp?(fewest: number): void;
  /** Ties keep their order, or reverse it when descending. Those with no key go last either way. */
  sort(ids: Uint32Array, descending: boolean): Uint32Array;
}

/** A key that comes again after it has been forgotten gets a new number, next in order to its old one. */
const MOST_KEYS_REMEMBERED = 32_768;

/**
 * An order by any key. Each distinct key is given a number and put in its place once, as the findings arrive.
 * A sort then only counts numbers: it compares nothing, and visits no finding.
 */
export class Order<T> implements Sorter {
  /** How many findings have been taken in. */
  #length = 0;
  readonly #keys: SortKey[] = [];
  readonly #numberOfKey = new Map<SortKey, number>();
  #numberById = new Uint32Array();
  /** The keys' numbers, ascending by key. */
  #ranked: Uint32Array = new Uint32Array();

  constructor(
    private readonly log: RowLog<T>,
    private readonly keyOf: (finding: T) => SortKey,
  ) {}

  keepUp(fewest: number): void {
    const end = this.log.length;
    if (end - this.#length < fewest) return;
    if (this.#numberOfKey.size > MOST_KEYS_REMEMBERED) this.#numberOfKey.clear();
    const keys = this.#keys;
    const added: number[] = [];
    this.#numberById = withRoomFor(this.#numberById, end);
    for (; this.#length < end; this.#length++) {
      const key = this.keyOf(this.log.view(this.#length));
      let number = this.#numberOfKey.get(key);
      if (number === undefined) {
        number = keys.push(key) - 1;
        this.#numberOfKey.set(key, number);
        added.push(number);
      }
      this.#numberById[this.#length] = number;
    }
    const sorted = sortByKey(added, (number) => keys[number]!);
    this.#ranked = mergeSorted(this.#ranked, sorted, (a, b) => compareKeys(keys[a]!, keys[b]!) || a - b);
  }

  sort(ids: Uint32Array, descending: boolean): Uint32Array {
    this.keepUp(1);
    const numberById = this.#numberById;
    const positions = this.#firstPositions(ids);
    const sorted = new Uint32Array(ids.length);
    for (let index = 0; index < ids.length; index++) sorted[positions[numberById[ids[index]!]!]!++] = ids[index]!;
    const withKeys = firstWhere(0, sorted.length, (position) => this.#keys[numberById[sorted[position]!]!] === null);
    if (descending) sorted.subarray(0, withKeys).reverse();
    return sorted;
  }

  /** By each key's number, where the ids that have it begin. */
  #firstPositions(ids: Uint32Array): Uint32Array {
    const [numberById, ranked] = [this.#numberById, this.#ranked];
    const positions = new Uint32Array(ranked.length);
    for (let index = 0; index < ids.length; index++) positions[numberById[ids[index]!]!]!++;
    for (let rank = 0, position = 0; rank < ranked.length; rank++) {
      const count = positions[ranked[rank]!]!;
      positions[ranked[rank]!] = position;
      position += count;
    }
    return positions;
  }
}

export function ordersOf<T, Column extends string>(
  log: RowLog<T>,
  columns: Readonly<Record<Column, (finding: T) => SortKey>>,
): Record<Column, Sorter> {
  const entries = Object.entries<(finding: T) => SortKey>(columns);
  const orders = entries.map(([column, keyOf]): [string, Sorter] => [column, new Order(log, keyOf)]);
  return Object.fromEntries(orders) as Record<Column, Sorter>;
}
