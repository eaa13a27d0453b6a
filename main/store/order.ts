import { compareKeys, firstWhere, mergeSorted, sortByKey, type SortKey } from "./sorting";
import { withRoomFor } from "./typed-arrays";

/**
 * The order of one column. Each distinct key is given a number and put in its place once, as the findings arrive.
 * A sort then only counts numbers: it compares nothing, and visits no finding.
 */
export class Order<T> {
  /** How many findings have been taken in. */
  length = 0;
  readonly #keys: SortKey[] = [];
  readonly #numberOfKey = new Map<SortKey, number>();
  #numberById = new Uint32Array();
  /** The keys' numbers, ascending by key. */
  #ranked: Uint32Array = new Uint32Array();

  constructor(
    private readonly findings: readonly T[],
    private readonly keyOf: (finding: T) => SortKey,
  ) {}

  extendTo(end: number): void {
    const keys = this.#keys;
    const added: number[] = [];
    this.#numberById = withRoomFor(this.#numberById, end);
    for (; this.length < end; this.length++) {
      const key = this.keyOf(this.findings[this.length]!);
      let number = this.#numberOfKey.get(key);
      if (number === undefined) {
        number = keys.push(key) - 1;
        this.#numberOfKey.set(key, number);
        added.push(number);
      }
      this.#numberById[this.length] = number;
    }
    const sorted = sortByKey(added, (number) => keys[number]!);
    this.#ranked = mergeSorted(this.#ranked, sorted, (a, b) => compareKeys(keys[a]!, keys[b]!));
  }

  /** Ties keep their order, or reverse it when descending. Those with no key go last either way. */
  sort(ids: Uint32Array, descending: boolean): Uint32Array {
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
