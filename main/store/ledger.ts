import { compareMoments, type Finding } from "../../decoders";
import { mergeSorted } from "./sorting";

/** Findings under ids that never change: their places in order of arrival. */
export class Ledger<T extends Finding> {
  readonly #byId: T[] = [];
  #ordered: Uint32Array = new Uint32Array();

  get byId(): readonly T[] {
    return this.#byId;
  }

  add(finding: T): number {
    return this.#byId.push(finding) - 1;
  }

  /** Compares ids by place in the capture. */
  readonly compare = (a: number, b: number): number => compareMoments(this.#byId[a]!.at, this.#byId[b]!.at) || a - b;

  /** The ids from `first` on, in capture order. */
  idsFrom(first: number): number[] {
    const ids: number[] = [];
    for (let id = first; id < this.#byId.length; id++) ids.push(id);
    return ids.sort(this.compare);
  }

  /** All ids, in capture order. */
  orderedIds(): Uint32Array {
    return (this.#ordered = mergeSorted(this.#ordered, this.idsFrom(this.#ordered.length), this.compare));
  }

  pick(ids: Uint32Array): T[] {
    const findings = new Array<T>(ids.length);
    for (let index = 0; index < ids.length; index++) findings[index] = this.#byId[ids[index]!]!;
    return findings;
  }
}
