import { createReadStream } from "node:fs";
import type { Output } from "./output";
import { PrivateFile } from "./temporary";

const MOST_IN_MEMORY = 1 << 20;

/** Text that must wait for its turn in the output. It moves to a private file when there is much of it. */
export class HeldText {
  #text = "";
  #overflow: PrivateFile | null = null;

  write(text: string): void {
    this.#text += text;
    if (this.#text.length < MOST_IN_MEMORY) return;
    (this.#overflow ??= new PrivateFile()).append(this.#text);
    this.#text = "";
  }

  async pourInto(output: Output): Promise<void> {
    try {
      for await (const chunk of this.#overflow ? createReadStream(this.#overflow.path) : []) {
        output.write(chunk as Buffer);
        await output.drain();
      }
    } finally {
      this.#overflow?.remove();
    }
    output.write(this.#text);
  }
}
