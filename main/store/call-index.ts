import type { Call } from "../../decoders";

/** A call may be told of again as another object: by a late error, or from a table. */
export function isSameCall(a: Call, b: Call): boolean {
  if (a === b) return true;
  const inSameMessage = a.messageIndex === b.messageIndex && a.connection.id === b.connection.id;
  return inSameMessage && a.batchIndex === b.batchIndex && a.id === b.id && a.at.packet === b.at.packet;
}

const EMPTY = 0;

/** Finds a call's id without keeping the call: a hash table, in which each slot is a hash and an id plus one. */
export class CallIndex {
  #slots = new Uint32Array(2 * 1024);
  #size = 0;

  constructor(private readonly callOf: (id: number) => Call) {}

  add(call: Call, id: number): void {
    if (++this.#size > this.#slots.length * 0.4) this.#grow();
    this.#put(hashOf(call), id + 1);
  }

  find(call: Call): number | null {
    const slots = this.#slots;
    const hash = hashOf(call);
    for (let at = this.#wrap(2 * hash); slots[at + 1] !== EMPTY; at = this.#wrap(at + 2)) {
      const id = slots[at + 1]! - 1;
      if (slots[at] === hash && isSameCall(this.callOf(id), call)) return id;
    }
    return null;
  }

  #put(hash: number, entry: number): void {
    let at = this.#wrap(2 * hash);
    while (this.#slots[at + 1] !== EMPTY) at = this.#wrap(at + 2);
    this.#slots[at] = hash;
    this.#slots[at + 1] = entry;
  }

  #wrap(at: number): number {
    return at & (this.#slots.length - 1);
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Uint32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== EMPTY) this.#put(old[at]!, old[at + 1]!);
  }
}

function hashOf({ connection, messageIndex, batchIndex, at }: Call): number {
  const mixed = mix(mix(mix(connection.id) + messageIndex) + batchIndex);
  return mix(mixed + at.packet) >>> 2;
}

function mix(number: number): number {
  const spread = Math.imul(number ^ (number >>> 16), 0x45d9f3b);
  return spread ^ (spread >>> 15);
}
