/** A queue whose `shift` stays cheap at any length, which an array's does not. */
export class Fifo<T> {
  #items: (T | undefined)[] = [];
  #head = 0;

  get length(): number {
    return this.#items.length - this.#head;
  }

  get first(): T | undefined {
    // A read past the end would make this slow wherever it is used.
    return this.length > 0 ? this.#items[this.#head] : undefined;
  }

  /** 1 is the newest. */
  fromEnd(place: number): T | undefined {
    return place >= 1 && place <= this.length ? this.#items[this.#items.length - place] : undefined;
  }

  push(item: T): void {
    this.#items.push(item);
  }

  shift(): T | undefined {
    const item = this.first;
    if (item === undefined) return undefined;
    this.#items[this.#head++] = undefined;
    if (this.#head >= 32 && this.#head * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    return item;
  }
}
