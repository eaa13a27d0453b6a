import { IdColumn } from "./columns/numbers";
import type { Sorter } from "./order";
import type { RowLog } from "./row-log";
import { firstWhere } from "./sorting";

const NO_KEY = 0xffff_ffff;
const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;

/** An order by a whole number that is seldom the same for two rows, such as a latency. */
export class NumberOrder<T> implements Sorter {
  #length = 0;
  readonly #keys = new IdColumn();

  constructor(
    private readonly log: RowLog<T>,
    private readonly keyOf: (row: T) => number | null,
  ) {}

  keepUp(): void {
    for (; this.#length < this.log.length; this.#length++) {
      this.#keys.set(this.#length, this.keyOf(this.log.view(this.#length)));
    }
  }

  sort(ids: Uint32Array, descending: boolean): Uint32Array {
    this.keepUp();
    return sortByNumber(ids, (id) => this.#keys.get(id), descending);
  }
}

/**
 * Sorts by a whole number, with a radix sort, so that nothing need be kept between sorts.
 * Ties keep their order, or reverse it when descending. Those with no key go last either way.
 */
export function sortByNumber(ids: Uint32Array, keyOf: (id: number) => number | null, descending: boolean): Uint32Array {
  let [sorted, keys] = [ids.slice(), new Uint32Array(ids.length)];
  let highest = 0;
  for (let index = 0; index < ids.length; index++) {
    const key = keyOf(ids[index]!);
    keys[index] = key === null ? NO_KEY : Math.min(key, NO_KEY - 1);
    if (key !== null && keys[index]! > highest) highest = keys[index]!;
  }
  let [spareIds, spareKeys] = [new Uint32Array(ids.length), new Uint32Array(ids.length)];
  // With digits enough for one more than the highest key, those with none still come after it.
  for (let shift = 0; 2 ** shift <= highest + 1; shift += DIGIT_BITS) {
    distribute(shift, sorted, keys, spareIds, spareKeys);
    [sorted, keys, spareIds, spareKeys] = [spareIds, spareKeys, sorted, keys];
  }
  const withKeys = firstWhere(0, keys.length, (position) => keys[position] === NO_KEY);
  if (descending) sorted.subarray(0, withKeys).reverse();
  return sorted;
}

function distribute(shift: number, ids: Uint32Array, keys: Uint32Array, toIds: Uint32Array, toKeys: Uint32Array): void {
  const starts = new Uint32Array(DIGITS + 1);
  for (let index = 0; index < keys.length; index++) starts[((keys[index]! >>> shift) & (DIGITS - 1)) + 1]!++;
  for (let digit = 1; digit < DIGITS; digit++) starts[digit]! += starts[digit - 1]!;
  for (let index = 0; index < keys.length; index++) {
    const position = starts[(keys[index]! >>> shift) & (DIGITS - 1)]!++;
    toIds[position] = ids[index]!;
    toKeys[position] = keys[index]!;
  }
}
