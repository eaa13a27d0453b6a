import type { Column } from "./numbers";
import { Table, type Columns } from "./table";

const FEWEST_TO_PACK = 512;

/** The decoders change what they have reported, so each record stays an object for a while, and is packed later. */
export class Records<T extends object> implements Column<T> {
  readonly #table: Table<T>;
  #unpacked = new Map<number, T>();
  #packAt = FEWEST_TO_PACK;

  /** Past `mostUnpacked`, even those that may change are packed. They must then be set again if they do. */
  constructor(
    columns: Columns<T>,
    private readonly mayChange: (record: T) => boolean,
    private readonly mostUnpacked = Infinity,
  ) {
    this.#table = new Table(columns);
  }

  set(row: number, record: T): void {
    if (this.#unpacked.size >= this.#packAt) this.pack();
    this.#unpacked.set(row, record);
  }

  get(row: number): T {
    return this.#unpacked.get(row) ?? this.#table.get(row);
  }

  view(row: number): T {
    return this.#unpacked.get(row) ?? this.#table.view(row);
  }

  pack(): void {
    const kept = new Map<number, T>();
    let left = this.#unpacked.size;
    this.#unpacked.forEach((record, row) => {
      if (left-- <= this.mostUnpacked && this.mayChange(record)) kept.set(row, record);
      else this.#table.set(row, record);
    });
    this.#unpacked = kept;
    this.#packAt = Math.max(FEWEST_TO_PACK, 2 * kept.size);
  }
}
