export const NO_BYTES: Buffer = Buffer.alloc(0);

/** Told of every change in the memory that something holds on to. */
export interface Account {
  hold(bytes: number): void;
}

export const UNCOUNTED: Account = { hold() {} };

/** A growing run of bytes. It holds no memory while it is empty. */
export class ByteQueue {
  #store = NO_BYTES;
  #start = 0;
  #end = 0;

  constructor(private readonly account: Account) {}

  get length(): number {
    return this.#end - this.#start;
  }

  /** Stays valid whatever happens to the queue, since written bytes are never overwritten. */
  view(): Buffer {
    return this.#store.subarray(this.#start, this.#end);
  }

  append(bytes: Buffer): void {
    if (this.#end + bytes.length > this.#store.length) this.#grow(this.length + bytes.length);
    this.#store.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  drop(count: number): void {
    if (count >= this.length) this.clear();
    else this.#start += count;
  }

  take(): Buffer {
    const bytes = this.view();
    this.clear();
    return bytes;
  }

  clear(): void {
    if (this.#store === NO_BYTES) return;
    this.account.hold(-this.#store.length);
    this.#store = NO_BYTES;
    this.#start = this.#end = 0;
  }

  /** Hands `parse` what was left over with the new bytes behind it, and keeps what it does not use. */
  feed(bytes: Buffer, parser: { parse(bytes: Buffer): number }): void {
    if (this.length > 0) {
      this.append(bytes);
      this.drop(parser.parse(this.view()));
      return;
    }
    const used = parser.parse(bytes);
    if (used < bytes.length) this.append(bytes.subarray(used));
  }

  #grow(needed: number): void {
    const store = Buffer.allocUnsafe(Math.max(64, needed * 2));
    this.#end = this.#store.copy(store, 0, this.#start, this.#end);
    this.#start = 0;
    this.account.hold(store.length - this.#store.length);
    this.#store = store;
  }
}
