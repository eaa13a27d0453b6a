import { NumberColumn } from "./columns/numbers";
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
const MOST_KEYS_REMEMBERED = 4096;

/**
 * An order by any key. Each distinct key is given a number and put in its place once, as the findings arrive.
 * A sort then only counts numbers: it compares nothing, and visits no finding.
 */
export class Order<T> implements Sorter {
  /** How many findings have been taken in. */
  #length = 0;
  readonly #numberOfKey = new Map<SortKey, number>();
  readonly #numberById = new NumberColumn();
  /** By number, a finding that has the key. The keys themselves would take more room than the findings. */
  readonly #exampleIds = new NumberColumn();
  /** The keys' numbers, ascending by key. */
  #ranked: Uint32Array = new Uint32Array();
  /** Two arrays take turns at holding `#ranked`, so that a merge leaves no garbage. */
  #buffers = [new Uint32Array(), new Uint32Array()];

  constructor(
    private readonly log: RowLog<T>,
    private readonly keyOf: (finding: T) => SortKey,
  ) {}

  keepUp(fewest: number): void {
    if (this.log.length - this.#length < fewest) return;
    if (this.#numberOfKey.size > MOST_KEYS_REMEMBERED) this.#numberOfKey.clear();
    const first = this.#ranked.length;
    const keys: SortKey[] = [];
    for (; this.#length < this.log.length; this.#length++) {
      const key = this.keyOf(this.log.view(this.#length));
      let number = this.#numberOfKey.get(key);
      if (number === undefined) {
        this.#numberOfKey.set(key, (number = first + keys.push(key) - 1));
        this.#exampleIds.set(number, this.#length);
      }
      this.#numberById.set(this.#length, number);
    }
    if (keys.length > 0) this.#rank(keys, first);
  }

  sort(ids: Uint32Array, descending: boolean): Uint32Array {
    this.keepUp(1);
    const numberById = this.#numberById;
    const positions = this.#firstPositions(ids);
    const sorted = new Uint32Array(ids.length);
    for (let index = 0; index < ids.length; index++) sorted[positions[numberById.get(ids[index]!)]!++] = ids[index]!;
    const withKeys = firstWhere(0, sorted.length, (position) => this.keyOf(this.log.view(sorted[position]!)) === null);
    if (descending) sorted.subarray(0, withKeys).reverse();
    return sorted;
  }

  /** Puts new keys, which are numbered from `first`, among the old. */
  #rank(keys: readonly SortKey[], first: number): void {
    const keyOf = (number: number) =>
      number >= first ? keys[number - first]! : this.keyOf(this.log.view(this.#exampleIds.get(number)));
    const numbers = keys.map((_, index) => first + index);
    const into = withRoomFor(this.#buffers[1]!, first + keys.length);
    const compare = (a: number, b: number) => compareKeys(keyOf(a), keyOf(b)) || a - b;
    this.#ranked = mergeSorted(this.#ranked, sortByKey(numbers, keyOf), compare, into);
    this.#buffers = [into, this.#buffers[0]!];
  }

  /** By each key's number, where the ids that have it begin. */
  #firstPositions(ids: Uint32Array): Uint32Array {
    const [numberById, ranked] = [this.#numberById, this.#ranked];
    const positions = new Uint32Array(ranked.length);
    for (let index = 0; index < ids.length; index++) positions[numberById.get(ids[index]!)]!++;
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
