import type { Column } from "./numbers";
import { ValueColumn } from "./values";

export type Columns<T> = { readonly [Key in keyof T]?: Column<T[Key]> };

/** Records taken apart into a column for each field. A field that is given no column gets one of JSON values. */
export class Table<T extends object> implements Column<T> {
  readonly #columns = new Map<string, Column<unknown>>();
  /** Its prototype gets a getter for each column. */
  readonly #View = class {
    constructor(readonly row: number) {}
  };
  /** Copied to make a record, since an object that grows a field at a time is slow and large. */
  #blank: Record<string, unknown> = {};

  constructor(columns: Columns<T>) {
    for (const [key, column] of Object.entries(columns)) this.#addColumn(key, column as Column<unknown>);
  }

  set(row: number, record: T): void {
    for (const key in record) (this.#columns.get(key) ?? this.#addColumn(key, new ValueColumn())).set(row, record[key]);
  }

  get(row: number): T {
    const record = { ...this.#blank };
    this.#columns.forEach((column, key) => (record[key] = column.get(row)));
    return record as T;
  }

  /** Reads each field only when it is asked for, so it is no good for spreading or copying. */
  view(row: number): T {
    return new this.#View(row) as T;
  }

  #addColumn(key: string, column: Column<unknown>): Column<unknown> {
    this.#columns.set(key, column);
    this.#blank = Object.fromEntries([...this.#columns.keys()].map((name) => [name, null]));
    Object.defineProperty(this.#View.prototype, key, {
      get(this: { row: number }) {
        return column.view ? column.view(this.row) : column.get(this.row);
      },
    });
    return column;
  }
}
