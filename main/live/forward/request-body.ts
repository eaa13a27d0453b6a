import { CHUNK_SIZE } from "../proxy/request-rewriter";

const FRAMING = /^(content-length|transfer-encoding):[ \t]*(.*?)[ \t]*$/gim;
const LONGEST_LINE = 64 * 1024;

/** Finds where the body of one request ends. A body that cannot be framed never does. */
export class RequestBody {
  #bytesLeft = 0;
  /** What comes after those bytes. */
  #next: "chunk-size" | "chunk-end" | "trailer" | "nothing" = "nothing";
  #line = "";

  constructor(headers: string) {
    const lengths = new Set<string>();
    let coding: string | undefined;
    for (const [, name = "", value = ""] of headers.matchAll(FRAMING)) {
      if (name.toLowerCase() === "content-length") lengths.add(value);
      else coding = value;
    }
    const [length = "0"] = lengths;
    if (coding === undefined)
      this.#bytesLeft = lengths.size < 2 && /^\d{1,15}$/.test(length) ? Number(length) : Infinity;
    else if (/(?:^|[ ,])chunked$/i.test(coding)) this.#next = "chunk-size";
    else this.#bytesLeft = Infinity;
  }

  get isOver(): boolean {
    return this.#bytesLeft === 0 && this.#next === "nothing";
  }

  /** Gives how many of these bytes belong to it. */
  take(bytes: Buffer): number {
    let at = 0;
    while (at < bytes.length && !this.isOver) {
      if (this.#bytesLeft > 0) {
        const count = Math.min(this.#bytesLeft, bytes.length - at);
        this.#bytesLeft -= count;
        at += count;
      } else {
        const end = bytes.indexOf(0x0a, at) + 1 || bytes.length;
        this.#line += bytes.toString("latin1", at, end);
        at = end;
        if (this.#line.endsWith("\n")) this.#endLine();
        else if (this.#line.length > LONGEST_LINE) this.#bytesLeft = Infinity;
      }
    }
    return at;
  }

  #endLine(): void {
    const line = this.#line;
    this.#line = "";
    if (this.#next === "chunk-size") {
      const [, size] = CHUNK_SIZE.exec(line) ?? [];
      this.#bytesLeft = size === undefined ? Infinity : parseInt(size, 16);
      this.#next = this.#bytesLeft === 0 ? "trailer" : "chunk-end";
    } else if (this.#next === "chunk-end") {
      this.#next = "chunk-size";
    } else if (line.trim() === "") {
      this.#next = "nothing";
    }
  }
}
