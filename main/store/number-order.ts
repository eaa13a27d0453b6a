import { IdColumn } from "./columns/numbers";
import type { Sorter } from "./order";
import type { RowLog } from "./row-log";
import { scratchFor } from "./typed-arrays";

const NO_KEY = 0xffff_ffff;
const WIDEST_DIGIT_BITS = 16;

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
  const keys = new Uint32Array(ids.length);
  const { highest, withKeys } = gather(ids, keyOf, keys);
  // With bits enough for one more than the highest key, those with none still come after it.
  const bits = 32 - Math.clz32(highest + 1);
  // Once the keys have served, their room takes the result.
  const [sorted, halfway] = [keys, scratchFor(ids.length)];
  if (bits <= WIDEST_DIGIT_BITS) {
    distribute(ids, keys, bits, halfway, null);
    sorted.set(halfway);
  } else {
    const [lowBits, highDigits] = [bits >> 1, new Uint16Array(ids.length)];
    distribute(ids, keys, lowBits, halfway, highDigits);
    distribute(halfway, highDigits, bits - lowBits, sorted, null);
  }
  if (descending) sorted.subarray(0, withKeys).reverse();
  return sorted;
}

function gather(ids: Uint32Array, keyOf: (id: number) => number | null, keys: Uint32Array) {
  let highest = 0;
  let withKeys = 0;
  for (let index = 0; index < ids.length; index++) {
    const key = keyOf(ids[index]!);
    keys[index] = key === null ? NO_KEY : Math.min(key, NO_KEY - 1);
    if (key === null) continue;
    withKeys++;
    if (keys[index]! > highest) highest = keys[index]!;
  }
  return { highest, withKeys };
}

/** Orders the ids by the lowest `bits` of their keys. What is left of each key goes to `toKeys`. */
function distribute(
  ids: Uint32Array,
  keys: Uint16Array | Uint32Array,
  bits: number,
  toIds: Uint32Array,
  toKeys: Uint16Array | null,
): void {
  const mask = (1 << bits) - 1;
  const starts = new Uint32Array(mask + 2);
  for (let index = 0; index < keys.length; index++) starts[(keys[index]! & mask) + 1]!++;
  for (let digit = 1; digit <= mask; digit++) starts[digit]! += starts[digit - 1]!;
  for (let index = 0; index < keys.length; index++) {
    const position = starts[keys[index]! & mask]!++;
    toIds[position] = ids[index]!;
    if (toKeys) toKeys[position] = keys[index]! >>> bits;
  }
}

/** The number that would stand at `rank` if they were sorted. It is moved there, with no greater one before it. */
export function select(numbers: Uint32Array | Float64Array, rank: number): number {
  let low = 0;
  let high = numbers.length - 1;
  while (low < high) {
    // Drawn at random, so that no capture can make this slow.
    const pivot = numbers[low + Math.floor(Math.random() * (high - low + 1))]!;
    let left = low;
    let right = high;
    while (left <= right) {
      while (numbers[left]! < pivot) left++;
      while (numbers[right]! > pivot) right--;
      if (left > right) break;
      const moved = numbers[left]!;
      numbers[left++] = numbers[right]!;
      numbers[right--] = moved;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return numbers[rank]!;
}
