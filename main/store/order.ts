import type { Finding } from "../../decoders";
import type { FindingLog } from "./finding-log";
import { compareKeys, firstWhere, mergeSorted, sortByKey, type SortKey } from "./sorting";

/** Ids, ascending by one column. Ties stay in capture order. */
export class Order<T extends Finding> {
  ids: Uint32Array = new Uint32Array();
  readonly #keys: SortKey[] = [];

  constructor(
    private readonly log: FindingLog<T>,
    private readonly keyOf: (finding: T) => SortKey,
  ) {}

  get length(): number {
    return this.ids.length;
  }

  extendTo(end: number): void {
    const { byId, compare } = this.log;
    const keys = this.#keys;
    for (let id = keys.length; id < end; id++) keys.push(this.keyOf(byId[id]!));
    const added = sortByKey(this.log.idsBetween(this.length, end), (id) => keys[id]!);
    this.ids = mergeSorted(this.ids, added, (a, b) => compareKeys(keys[a]!, keys[b]!) || compare(a, b));
  }

  /** How many of these ids, which are in this order, come before those with no key. */
  countWithKeys(ids: Uint32Array): number {
    return firstWhere(0, ids.length, (position) => this.#keys[ids[position]!] === null);
  }
}
