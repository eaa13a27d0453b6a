import type { Input } from "../sources/input";
import { PrivateFile } from "../export/temporary";

/** A pcapng export reads its input twice, so what comes through a pipe is copied as it goes by. */
export class PipeCopies {
  readonly #copies: PrivateFile[] = [];

  of(input: Input): Input {
    if (input.path !== null) return input;
    const copy = new PrivateFile();
    this.#copies.push(copy);
    async function* chunks(): AsyncIterable<Buffer> {
      for await (const chunk of input.chunks()) {
        copy.append(chunk);
        yield chunk;
      }
    }
    return { name: input.name, size: input.size, live: input.live, path: copy.path, chunks };
  }

  discard(): void {
    for (const copy of this.#copies) copy.remove();
  }
}
