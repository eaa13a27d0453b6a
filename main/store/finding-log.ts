import { millisOf, type Finding } from "../../decoders";
import { mergeSorted } from "./sorting";

/** More packets than any one file holds. */
const PACKETS_PER_FILE = 2 ** 36;

/** Findings under ids that never change: their places in order of arrival. */
export class FindingLog<T extends Finding> {
  readonly #byId: T[] = [];
  readonly #timesMs: number[] = [];
  /** In the order of `compareMoments`. Arrays of numbers are many times quicker to go through than findings. */
  readonly #places: number[] = [];
  #ordered: Uint32Array = new Uint32Array();
  #lastLateId = -1;

  get byId(): readonly T[] {
    return this.#byId;
  }

  get timesMs(): readonly number[] {
    return this.#timesMs;
  }

  add(finding: T): number {
    const id = this.#byId.push(finding) - 1;
    this.#timesMs.push(millisOf(finding.at));
    this.#places.push(finding.at.file.index * PACKETS_PER_FILE + finding.at.packet);
    if (id > 0 && this.compare(id - 1, id) > 0) this.#lastLateId = id;
    return id;
  }

  /** Compares ids by place in the capture. */
  readonly compare = (a: number, b: number): number => this.#places[a]! - this.#places[b]! || a - b;

  /** The ids from `first` up to `end`, in capture order. */
  idsBetween(first: number, end: number): number[] {
    const ids: number[] = [];
    for (let id = first; id < end; id++) ids.push(id);
    return this.#lastLateId > first ? ids.sort(this.compare) : ids;
  }

  /** All ids, in capture order. */
  orderedIds(): Uint32Array {
    const added = this.idsBetween(this.#ordered.length, this.#byId.length);
    return (this.#ordered = mergeSorted(this.#ordered, added, this.compare));
  }

  pick(ids: Uint32Array): T[] {
    return Array.from(ids, (id) => this.#byId[id]!);
  }
}
