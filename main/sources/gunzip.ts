import { createGunzip } from "node:zlib";

const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);
/** Output is collected a slice of input at a time, and deflate expands a thousandfold at most. */
const SLICE_BYTES = 16_384;

/** Filled in as reading goes. */
export interface GzipFacts {
  gzipped: boolean;
  damaged: boolean;
}

/** Passes bytes on as they are or, if they turn out to be gzip, inflated. Damage ends them early. */
export async function* gunzipIfNeeded(chunks: AsyncIterable<Buffer>, facts: GzipFacts): AsyncGenerator<Buffer> {
  let beginning: Buffer | null = Buffer.alloc(0);
  let inflater: Inflater | null = null;
  for await (let chunk of chunks) {
    if (beginning) {
      chunk = beginning.length > 0 ? Buffer.concat([beginning, chunk]) : chunk;
      beginning = chunk.length < GZIP_MAGIC.length ? Buffer.from(chunk) : null;
      if (beginning) continue;
      facts.gzipped = GZIP_MAGIC.equals(chunk.subarray(0, GZIP_MAGIC.length));
      if (facts.gzipped) inflater = new Inflater();
    }
    if (inflater) yield* inflater.push(chunk);
    else yield chunk;
    if (inflater?.damaged) break;
  }
  if (beginning) yield beginning;
  if (inflater) yield* inflater.end();
  facts.damaged = inflater?.damaged ?? false;
}

/** Listens for data rather than iterating the stream, which would throw away what it had buffered on an error. */
class Inflater {
  damaged = false;
  readonly #stream = createGunzip({ chunkSize: 65_536 });
  readonly #output: Buffer[] = [];
  #wake = () => {};

  constructor() {
    this.#stream.on("data", (chunk: Buffer) => this.#output.push(chunk));
    this.#stream.on("error", () => (this.damaged = true));
    this.#stream.on("close", () => this.#wake());
  }

  async *push(bytes: Buffer): AsyncGenerator<Buffer> {
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      yield* await this.#collect(() => this.#stream.write(bytes.subarray(at, at + SLICE_BYTES), () => this.#wake()));
    }
  }

  async *end(): AsyncGenerator<Buffer> {
    yield* await this.#collect(() => this.#stream.end());
  }

  async #collect(act: () => void): Promise<Buffer[]> {
    if (!this.#stream.destroyed) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        act();
      });
    }
    return this.#output.splice(0);
  }
}
