import { isUtf8 } from "node:buffer";
import { NO_BYTES, u8 } from "../../data/bytes";
import { contentFields, field, group } from "../../data/fields";
import type { Field } from "../../model";

export type Pairs = readonly (readonly [name: string, value: Buffer])[];

/**
 * Reads Postcard values in order. A value that does not fit sets `failed` rather than throwing, since trying a layout
 * that turns out wrong is routine. Given `fields`, it also notes where each value lay.
 */
export class Postcard {
  failed = false;
  #at: number;

  constructor(
    private readonly source: Buffer,
    start: number,
    private readonly end: number,
    private fields: Field[] | null = null,
  ) {
    this.#at = start;
  }

  /** Whether everything was read, with nothing left over. */
  get parsed(): boolean {
    return !this.failed && this.#at === this.end;
  }

  u32(name: string, label?: (value: number) => string | undefined): number {
    const start = this.#at;
    const value = this.#varint(5);
    if (value > 0xffffffff) this.failed = true;
    this.#note(name, start, this.fields && label?.(value) ? `${value} (${label(value)})` : value);
    return value;
  }

  u64(name: string): number {
    const start = this.#at;
    const value = this.#varint(10);
    this.#note(name, start, value);
    return value;
  }

  str(name: string): string {
    const start = this.#at;
    const bytes = this.#take(this.#varint(10));
    if (!isUtf8(bytes)) this.failed = true;
    const text = bytes.toString();
    this.#note(name, start, text);
    return text;
  }

  /** `inside` may give fields for the bytes, where their format is known. */
  bytes(name: string, inside?: (source: Buffer, start: number, end: number) => Field[] | null): Buffer {
    const bytes = this.#take(this.#varint(10));
    if (!this.fields || this.failed) return bytes;
    const start = this.#at - bytes.length;
    const children = inside?.(this.source, start, this.#at);
    this.fields.push(
      ...(children ? [group(name, start, bytes.length, children)] : contentFields(name, this.source, start, this.#at)),
    );
    return bytes;
  }

  fixed(length: number): Buffer {
    return this.#take(length);
  }

  optional<T>(read: () => T): T | null {
    const [tag = 0] = this.#take(1);
    if (tag > 1) this.failed = true;
    return tag === 1 ? read() : null;
  }

  list<T>(name: string, read: () => T): T[] {
    const start = this.#at;
    const outer = this.fields;
    const inner = (this.fields = outer && []);
    const items: T[] = [];
    for (let left = this.#varint(10); left > 0 && !this.failed; left--) items.push(read());
    this.fields = outer;
    if (inner && inner.length > 0) outer?.push(group(name, start, this.#at - start, inner));
    return items;
  }

  pairs(name: string): Pairs {
    return this.list(name, () => {
      const key = this.#take(this.#varint(10));
      if (!isUtf8(key)) this.failed = true;
      return [key.toString(), this.bytes(key.toString())] as const;
    });
  }

  skipRest(): void {
    this.#at = this.end;
  }

  #varint(maxBytes: number): number {
    let value = 0;
    for (let count = 0; count < maxBytes && this.#at < this.end; count++) {
      const byte = u8(this.source, this.#at++);
      value += (byte & 0x7f) * 128 ** count;
      if (byte < 0x80) return value;
    }
    this.failed = true;
    return 0;
  }

  #take(length: number): Buffer {
    if (this.#at + length > this.end) this.failed = true;
    if (this.failed || length === 0) return NO_BYTES;
    return this.source.subarray(this.#at, (this.#at += length));
  }

  #note(name: string, start: number, value: string | number): void {
    this.fields?.push(field(name, start, this.#at - start, value));
  }
}

/** A payload's layout, as the reading of its values in order. */
export type Layout<T> = (from: Postcard) => T;

/** `null` unless the bytes are used up exactly. */
export function decode<T>(layout: Layout<T>, bytes: Buffer): T | null {
  const postcard = new Postcard(bytes, 0, bytes.length);
  const value = layout(postcard);
  return postcard.parsed ? value : null;
}

export function dissect(layout: Layout<unknown>, source: Buffer, start: number, end: number): Field[] | null {
  const fields: Field[] = [];
  const postcard = new Postcard(source, start, end, fields);
  layout(postcard);
  return postcard.parsed ? fields : null;
}
