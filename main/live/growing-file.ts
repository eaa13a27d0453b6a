import { createWriteStream } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { InputError, pcapng } from "../../decoders";
import { reasonOf } from "./system-error";

const CHUNK_BYTES = 256 * 1024;

/** A pcapng file that another process appends to. It is read only as far as that process has vouched for. */
export class GrowingFile {
  #bytes = 0;
  #ended = false;
  #deleted = false;
  readonly #waiting: (() => void)[] = [];

  constructor(readonly path: string) {}

  get bytes(): number {
    return this.#bytes;
  }

  grow(bytes: number): void {
    this.#bytes = bytes;
    this.#wake();
  }

  end(): void {
    this.#ended = true;
    this.#wake();
  }

  async delete(): Promise<void> {
    this.#deleted = true;
    await rm(this.path, { force: true });
  }

  /** From the start, waiting for more until the file has ended. Each chunk is valid until the next is asked for. */
  async *chunks(): AsyncGenerator<Buffer> {
    try {
      yield* this.#read(async (offset) => {
        while (offset === this.#bytes && !this.#ended) await new Promise<void>((wake) => this.#waiting.push(wake));
        return this.#bytes;
      });
    } catch (error) {
      if (!this.#deleted) throw new InputError(`Cannot read the recording ${this.path}: ${reasonOf(error)}.`);
    }
  }

  /** What is there now, readable by its owner only. A file at `destination` is replaced whole or not at all. */
  async copyTo(destination: string): Promise<void> {
    const draft = `${destination}.${process.pid}.part`;
    const bytes = this.#bytes;
    try {
      await pipeline(
        copies(this.#read(() => Promise.resolve(bytes))),
        createWriteStream(draft, { flags: "wx", mode: 0o600 }),
      );
      await rename(draft, destination);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => {});
      throw new InputError(`Cannot save the recording as ${destination}: ${reasonOf(error)}.`);
    }
  }

  async *#read(lengthAfter: (offset: number) => Promise<number>): AsyncGenerator<Buffer> {
    // On a disk too full for even its header, the recording is still a capture: an empty one.
    if (this.#bytes === 0) return yield pcapng.sectionHeader();

    const handle = await open(this.path);
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    try {
      for (let offset = 0, length; (length = await lengthAfter(offset)) > offset;) {
        const { bytesRead } = await handle.read(buffer, 0, Math.min(CHUNK_BYTES, length - offset), offset);
        if (bytesRead === 0) throw new Error("another program has cut it short");
        offset += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await handle.close();
    }
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}

async function* copies(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}
