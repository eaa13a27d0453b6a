import { PrivateFile } from "./temporary";

const MOST_IN_MEMORY = 5000;

/** Keeps a report's rows until its end, by number. All but the latest move to a private file. */
export class RowSpool<Row> {
  #file: PrivateFile | null = null;
  /** Where each row in the file begins, and last where the file ends. */
  readonly #offsets = [0];
  #latest: Row[] = [];

  get length(): number {
    return this.#written + this.#latest.length;
  }

  add(row: Row): number {
    if (this.#latest.push(row) === MOST_IN_MEMORY) this.#write();
    return this.length - 1;
  }

  get(id: number): Row {
    if (id >= this.#written) return this.#latest[id - this.#written]!;
    return JSON.parse(this.#file!.read(this.#offsets[id]!, this.#offsets[id + 1]!).toString()) as Row;
  }

  discard(): void {
    this.#file?.remove();
  }

  get #written(): number {
    return this.#offsets.length - 1;
  }

  #write(): void {
    const encoded = this.#latest.map((row) => Buffer.from(JSON.stringify(row)));
    try {
      (this.#file ??= new PrivateFile()).append(Buffer.concat(encoded));
    } catch {
      // With a full or read-only temporary folder, the rest stay in memory.
      return;
    }
    for (const { length } of encoded) this.#offsets.push(this.#offsets.at(-1)! + length);
    this.#latest = [];
  }
}
