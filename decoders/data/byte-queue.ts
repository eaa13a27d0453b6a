import { NO_BYTES } from "./bytes";

/** Told of every change in the memory that something holds on to. */
export interface Account {
  hold(bytes: number): void;
}

export const UNCOUNTED: Account = { hold() {} };

/** A message that spans a few segments is the commonest thing to hold, so stores of its size are used again. */
const SLAB = { minBytes: 512, bytes: 8192, spares: 64 };
const spareSlabs: Buffer[] = [];

function allocate(needed: number): Buffer {
  if (needed < SLAB.minBytes || needed > SLAB.bytes) return Buffer.allocUnsafe(Math.max(64, needed * 2));
  return spareSlabs.pop() ?? Buffer.allocUnsafe(SLAB.bytes);
}

/** A growing run of bytes. It holds no memory while it is empty. */
export class ByteQueue {
  #store = NO_BYTES;
  #start = 0;
  #end = 0;

  constructor(private readonly account: Account) {}

  get length(): number {
    return this.#end - this.#start;
  }

  /** Valid until the queue is emptied. */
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

  /** Empties the queue. The bytes are the caller's to keep. */
  take(): Buffer {
    const bytes = this.view();
    this.#release();
    return bytes;
  }

  clear(): void {
    if (this.#store.length === SLAB.bytes && spareSlabs.length < SLAB.spares) spareSlabs.push(this.#store);
    this.#release();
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

  #release(): void {
    if (this.#store === NO_BYTES) return;
    this.account.hold(-this.#store.length);
    this.#store = NO_BYTES;
    this.#start = this.#end = 0;
  }

  #grow(needed: number): void {
    const store = allocate(needed);
    this.#end = this.length > 0 ? this.#store.copy(store, 0, this.#start, this.#end) : 0;
    this.#start = 0;
    this.account.hold(store.length - this.#store.length);
    this.#store = store;
  }
}
