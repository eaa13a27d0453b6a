/** One field of many records. A row that was never set has the column's own empty value. */
export interface Column<T> {
  set(row: number, value: T): void;
  get(row: number): T;
  /** As `get`, where there is a quicker way to a value that will only be read in part. */
  view?(row: number): T;
}

type Chunk = Uint8Array | Uint16Array | Uint32Array | Float64Array;

const CHUNK_BITS = 14;
const CHUNK_ROWS = 1 << CHUNK_BITS;

/** Numbers in chunks, each as narrow as its values allow. A chunk of zeros takes no room. */
export class NumberColumn implements Column<number> {
  readonly #chunks: (Chunk | undefined)[] = [];

  get(row: number): number {
    const chunk = this.#chunks[row >>> CHUNK_BITS];
    return chunk === undefined ? 0 : chunk[row & (CHUNK_ROWS - 1)]!;
  }

  set(row: number, value: number): void {
    const chunk = this.#chunks[row >>> CHUNK_BITS];
    const at = row & (CHUNK_ROWS - 1);
    if (chunk) chunk[at] = value;
    if ((chunk ? chunk[at] : 0) === value) return;
    const wider = chunkFor(value);
    if (chunk) wider.set(chunk);
    wider[at] = value;
    this.#chunks[row >>> CHUNK_BITS] = wider;
  }
}

function chunkFor(value: number): Chunk {
  if (value !== value >>> 0) return new Float64Array(CHUNK_ROWS);
  return new (value <= 0xff ? Uint8Array : value <= 0xffff ? Uint16Array : Uint32Array)(CHUNK_ROWS);
}

/** Whole numbers from zero, such as the ids of another table's rows, or `null`. */
export class IdColumn implements Column<number | null> {
  readonly #numbers = new NumberColumn();

  get(row: number): number | null {
    const number = this.#numbers.get(row);
    return number === 0 ? null : number - 1;
  }

  set(row: number, id: number | null): void {
    this.#numbers.set(row, id === null ? 0 : id + 1);
  }
}
