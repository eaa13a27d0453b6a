/** A map that keeps at least the `capacity` entries that were used last, and at most twice as many. */
export class RecentMap<Key, Value> {
  #recent = new Map<Key, Value>();
  #older = new Map<Key, Value>();

  constructor(private readonly capacity: number) {}

  get isEmpty(): boolean {
    return this.#recent.size + this.#older.size === 0;
  }

  get(key: Key): Value | undefined {
    const recent = this.#recent.get(key);
    if (recent !== undefined) return recent;
    const older = this.#older.get(key);
    if (older !== undefined) this.set(key, older);
    return older;
  }

  set(key: Key, value: Value): void {
    if (this.#recent.size >= this.capacity) [this.#older, this.#recent] = [this.#recent, new Map<Key, Value>()];
    this.#recent.set(key, value);
  }

  delete(key: Key): void {
    this.#recent.delete(key);
    this.#older.delete(key);
  }
}
