import type { Subject } from "../../filter";
import { firstWhere } from "../../store/sorting";

export interface Tallied {
  /** As sent. Only its example, once redacted, may be shown. */
  readonly value: string;
  readonly example: Subject;
  count: number;
}

/** Counts the values that findings have in one field. */
export class Tally {
  readonly #entries = new Map<string, Tallied>();

  constructor(readonly read: (subject: Subject) => string | null) {}

  add(example: Subject, count = 1): void {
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

/** The first few in an order, without sorting the rest. Ties keep their order. */
export function greatest<T>(items: readonly T[], most: number, compare: (a: T, b: T) => number): T[] {
  const top: T[] = [];
  for (const item of items) {
    if (top.length === most && compare(item, top[most - 1]!) >= 0) continue;
    top.splice(
      firstWhere(0, top.length, (index) => compare(item, top[index]!) < 0),
      0,
      item,
    );
    top.length = Math.min(top.length, most);
  }
  return top;
}
