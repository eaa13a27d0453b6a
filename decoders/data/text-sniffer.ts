export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** By the byte-order mark or, for text that begins in ASCII, by where the zero is. It takes two bytes. */
export function encodingOf([first, second]: Buffer): Encoding {
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return (first === 0xff && second === 0xfe) || (first && second === 0) ? "utf-16le" : "utf-8";
}

/** Decodes a text file, chunk by chunk, as Windows or anything else may have saved it. */
export class TextSniffer {
  #decoder: InstanceType<typeof TextDecoder> | null = null;

  decode(chunk: Buffer): string {
    this.#decoder ??= new TextDecoder(encodingOf(chunk));
    return this.#decoder.decode(chunk, { stream: true });
  }
}
