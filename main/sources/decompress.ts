import { createGunzip } from "node:zlib";
import { FrameDecompressor, frameFormatOf } from "../../decoders";

/** Output is collected a slice of input at a time, and deflate expands a thousandfold at most. */
const SLICE_BYTES = 16_384;

/** Gives its output in pieces of bounded size. At damage it throws, once it has given all that came before. */
interface Decompressor {
  push(bytes: Buffer): Iterable<Buffer> | AsyncIterable<Buffer>;
  end(): Iterable<Buffer> | AsyncIterable<Buffer>;
}

export interface Compression {
  readonly name: string;
  open(): Decompressor;
}

export const GZIP: Compression = { name: "gzip", open: () => new Inflater() };

export function compressionOf(beginning: Buffer): Compression | null {
  if (beginning[0] === 0x1f && beginning[1] === 0x8b) return GZIP;
  const name = frameFormatOf(beginning);
  return name === null ? null : { name, open: () => new FrameDecompressor() };
}

/** Damage ends the output early. A failure of the source itself is thrown. */
export async function* decompress(
  chunks: AsyncIterable<Buffer>,
  compression: Compression,
  onDamage: (error: unknown) => void,
): AsyncGenerator<Buffer> {
  const decompressor = compression.open();
  async function* survives(output: Iterable<Buffer> | AsyncIterable<Buffer>): AsyncGenerator<Buffer, boolean> {
    try {
      for await (const bytes of output) if (bytes.length > 0) yield bytes;
      return true;
    } catch (error) {
      onDamage(error);
      return false;
    }
  }
  for await (const chunk of chunks) if (!(yield* survives(decompressor.push(chunk)))) return;
  yield* survives(decompressor.end());
}

/** Listens for data rather than iterating the stream, which would throw away what it had buffered on an error. */
class Inflater implements Decompressor {
  readonly #stream = createGunzip({ chunkSize: 65_536 });
  readonly #output: Buffer[] = [];
  #error: Error | null = null;
  #wake = () => {};

  constructor() {
    this.#stream.on("data", (chunk: Buffer) => this.#output.push(chunk));
    this.#stream.on("error", (error) => (this.#error = error));
    this.#stream.on("close", () => this.#wake());
  }

  async *push(bytes: Buffer): AsyncGenerator<Buffer> {
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      yield* this.#collect(() => this.#stream.write(bytes.subarray(at, at + SLICE_BYTES), () => this.#wake()));
    }
  }

  end(): AsyncGenerator<Buffer> {
    return this.#collect(() => this.#stream.end());
  }

  async *#collect(act: () => void): AsyncGenerator<Buffer> {
    if (!this.#stream.destroyed) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        act();
      });
    }
    yield* this.#output.splice(0);
    if (this.#error) throw this.#error;
  }
}
