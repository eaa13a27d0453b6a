import type { Row } from "../../filter";
import { greatest } from "../../store/sorting";

export interface Tallied {
  /** As sent. Only its example, once redacted, may be shown. */
  readonly value: string;
  readonly example: Row;
  count: number;
}

/** Counts the values that findings have in one field. */
export class Tally {
  readonly #entries = new Map<string, Tallied>();

  constructor(readonly read: (row: Row) => string | null) {}

  add(example: Row, count = 1): void {
    const value = this.read(example);
    if (value === null) return;
    const entry = this.#entries.get(value);
    if (entry) entry.count += count;
    else this.#entries.set(value, { value, example, count });
  }

  commonest(most: number, keep: (value: string) => boolean = () => true): Tallied[] {
    const kept: Tallied[] = [];
    for (const entry of this.#entries.values()) if (keep(entry.value)) kept.push(entry);
    return greatest(kept, most, (a, b) => b.count - a.count);
  }
}
