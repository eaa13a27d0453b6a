import { NO_BYTES } from "../bytes";
import { LZ4_MAGIC, readLz4Frame } from "./lz4";
import type { Steps } from "./steps";
import { ZSTD_MAGIC, readZstdFrame } from "./zstd";

const MAGIC_BYTES = 4;
const SKIP_BYTES = 65_536;

/** The two formats share these, and pzstd begins its files with one. */
function isSkippable(magic: number): boolean {
  return magic >>> 4 === 0x184d2a5;
}

/** The format that these bytes begin, if it is one of the two. */
export function frameFormatOf(beginning: Buffer): string | null {
  const magic = beginning.length < MAGIC_BYTES ? 0 : beginning.readUInt32LE(0);
  if (magic === ZSTD_MAGIC) return "zstd";
  if (magic === LZ4_MAGIC) return "LZ4";
  return isSkippable(magic) ? "zstd or LZ4" : null;
}

/** Decompresses a series of zstd and LZ4 frames, cut anywhere, a block at a time. It throws at damage. */
export class FrameDecompressor {
  readonly #steps = this.#readFrames();
  #step = this.#steps.next(NO_BYTES).value as number | Buffer;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #inFrame = false;

  *push(bytes: Buffer): Generator<Buffer> {
    let rest = bytes;
    for (;;) {
      const step = this.#step;
      if (typeof step !== "number") {
        yield step;
        this.#resume(NO_BYTES);
      } else if (step <= this.#heldBytes + rest.length) {
        const last = rest.subarray(0, step - this.#heldBytes);
        rest = rest.subarray(last.length);
        this.#resume(this.#takeHeld(last));
      } else {
        if (rest.length > 0) this.#held.push(Buffer.from(rest));
        this.#heldBytes += rest.length;
        return;
      }
    }
  }

  /** Gives what can be had of a block that was cut short, and then throws. */
  *end(): Generator<Buffer> {
    if (!this.#inFrame && this.#heldBytes === 0) return;
    this.#resume(this.#takeHeld(NO_BYTES));
    if (typeof this.#step !== "number") yield this.#step;
    throw new Error("The last frame is cut short.");
  }

  #resume(bytes: Buffer): void {
    this.#step = this.#steps.next(bytes).value as number | Buffer;
  }

  #takeHeld(last: Buffer): Buffer {
    if (this.#heldBytes === 0) return last;
    this.#heldBytes = 0;
    return Buffer.concat([...this.#held.splice(0), last]);
  }

  *#readFrames(): Steps {
    for (;;) {
      const magic = (yield MAGIC_BYTES).readUInt32LE(0);
      this.#inFrame = true;
      if (magic === ZSTD_MAGIC) yield* readZstdFrame();
      else if (magic === LZ4_MAGIC) yield* readLz4Frame();
      else if (isSkippable(magic)) yield* skipFrame();
      // Tape and block devices pad with zeros.
      else if (magic !== 0) throw new Error("No frame begins here.");
      this.#inFrame = false;
    }
  }
}

function* skipFrame(): Steps {
  for (let left = (yield 4).readUInt32LE(0); left > 0; left -= SKIP_BYTES) yield Math.min(left, SKIP_BYTES);
}
