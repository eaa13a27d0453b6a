export const LF = 0x0a;
export const CR = 0x0d;

/** Finds the blank line that ends an HTTP/1 head, without looking at any byte twice however the head is cut. */
export class HeadScanner {
  /** Whether the latest search was the first to pass a line break. */
  firstLineJustEnded = false;
  #scanned = 0;
  #lines = 0;

  /** The offset just past the blank line, or -1. Until it is found, each call must be for the same head. */
  findEnd(bytes: Buffer, start: number): number {
    const linesBefore = this.#lines;
    for (let at = start + Math.max(1, this.#scanned); at < bytes.length; at++) {
      if (bytes[at] !== LF) continue;
      this.#lines++;
      if (bytes[at - 1] !== LF && (bytes[at - 1] !== CR || at - 2 < start || bytes[at - 2] !== LF)) continue;
      this.reset();
      return at + 1;
    }
    this.#scanned = bytes.length - start;
    this.firstLineJustEnded = linesBefore === 0 && this.#lines > 0;
    return -1;
  }

  reset(): void {
    this.#scanned = this.#lines = 0;
  }
}
