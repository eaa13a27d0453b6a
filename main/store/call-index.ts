import type { Call } from "../../decoders";
import { NumberColumn } from "./columns/numbers";

/** A call may be told of again as another object: by a late error, or from a table. */
export function isSameCall(a: Call, b: Call): boolean {
  if (a === b) return true;
  const inSameMessage = a.messageIndex === b.messageIndex && a.connection.id === b.connection.id;
  return inSameMessage && a.batchIndex === b.batchIndex && a.id === b.id && a.at.packet === b.at.packet;
}

const EMPTY = 0;
const FULLEST = 0.75;

/** Finds a call's id without keeping the call: a hash table, in which each slot is an id plus one. */
export class CallIndex {
  #slots = new Uint32Array(1024);
  /** By id. */
  readonly #hashes = new NumberColumn();

  constructor(private readonly callOf: (id: number) => Call) {}

  /** Takes every call, in order of id. */
  add(call: Call, id: number): void {
    if (id > this.#slots.length * FULLEST) {
      this.#slots = new Uint32Array(2 * this.#slots.length);
      for (let earlier = 0; earlier < id; earlier++) this.#put(this.#hashes.get(earlier), earlier);
    }
    const hash = hashOf(call);
    this.#hashes.set(id, hash);
    this.#put(hash, id);
  }

  find(call: Call): number | null {
    const slots = this.#slots;
    const hash = hashOf(call);
    for (let at = this.#wrap(hash); slots[at] !== EMPTY; at = this.#wrap(at + 1)) {
      const id = slots[at]! - 1;
      if (this.#hashes.get(id) === hash && isSameCall(this.callOf(id), call)) return id;
    }
    return null;
  }

  #put(hash: number, id: number): void {
    let at = this.#wrap(hash);
    while (this.#slots[at] !== EMPTY) at = this.#wrap(at + 1);
    this.#slots[at] = id + 1;
  }

  #wrap(at: number): number {
    return at & (this.#slots.length - 1);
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
