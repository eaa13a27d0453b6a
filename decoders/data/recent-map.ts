/** A map that holds between `size` and twice `size` entries at most, and forgets those not used for longest. */
export class RecentMap<Key, Value> {
  #young = new Map<Key, Value>();
  #old = new Map<Key, Value>();

  constructor(
    private readonly size: number,
    private readonly onForget?: (value: Value) => void,
  ) {}

  get isEmpty(): boolean {
    return this.#young.size + this.#old.size === 0;
  }

  get(key: Key): Value | undefined {
    const young = this.#young.get(key);
    if (young !== undefined || this.#old.size === 0) return young;
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  /** The value under the key, which is made if there is none. */
  obtain(key: Key, make: () => Value): Value {
    return this.get(key) ?? this.set(key, make());
  }

  set(key: Key, value: Value): Value {
    this.#old.delete(key);
    if (this.#young.size >= this.size && !this.#young.has(key)) {
      if (this.onForget) this.#old.forEach(this.onForget);
      [this.#old, this.#young] = [this.#young, new Map<Key, Value>()];
    }
    this.#young.set(key, value);
    return value;
  }

  delete(key: Key): void {
    this.#young.delete(key);
    this.#old.delete(key);
  }

  values(): Value[] {
    return [...this.#old.values(), ...this.#young.values()];
  }
}
