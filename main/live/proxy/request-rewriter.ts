import type { Target } from "./addresses";
import type { Rewriter } from "./relay";

const MAX_LINE_LENGTH = 64 * 1024;
const LINE_FEED = 0x0a;

const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]+) ([^ ]+) HTTP\/1\.\d\r?\n$/;
const REQUEST_LINE_SO_FAR = /^(?:\r?|[\w!#$%&'*+.^`|~-]+(?: (?:[!-~\x80-\xff]+(?: [HTP/1.\d]{0,8}\r?)?)?)?)$/;
const HEADER = /^([^:]+):[ \t]*([^\r\n]*)/;
const CHANGING_HEADER = /^(?:host|origin):/i;
const ORIGIN = /^(origin:[ \t]*)(http|ws)s?:\/\/([^\s/]+)/i;
export const CHUNK_SIZE = /^([0-9a-f]{1,12})[ \t]*(?:;|\r?\n)/i;
export const FINAL_STATUS = /^HTTP\/1\.\d [2-5]/;

/** What the next line is. `opaque` means that the rest of the connection is not HTTP/1, or cannot be framed. */
type Expecting = "request" | "header" | "chunk-size" | "chunk-end" | "trailer" | "opaque";

type Destination = Pick<Target, "authority" | "basePath" | "query" | "isSecure">;

function isBlank(line: string): boolean {
  return line === "\r\n" || line === "\n";
}

/**
 * Puts the target's Host and base path into each HTTP/1 request of a connection, and its Origin where that named the
 * proxy. It frames just enough to find the next request, and holds bytes back only while it may have to change them.
 */
export class RequestRewriter implements Rewriter {
  readonly #destination: Destination;
  readonly #changesPath: boolean;
  #expecting: Expecting = "request";
  /** The line so far, in Latin-1, and how much of it, or of the first that is held, has gone on already. */
  #line = "";
  #passed = 0;
  /** Of a body or a chunk. */
  #bytesToSkip = 0;
  #contentLength: string | null = null;
  #transferEncoding: string | null = null;
  #awaitsUpgrade = false;
  /** The Host that the client sent. */
  #host: string | null = null;
  /** An Origin line that came before Host, and all since, until it is known whether the two match. */
  #held = "";

  constructor(destination: Destination) {
    this.#destination = destination;
    this.#changesPath = destination.basePath !== "" || destination.query !== "";
  }

  push(bytes: Buffer): Buffer {
    if (this.#expecting === "opaque") return bytes;
    const pieces: Buffer[] = [];
    for (let offset = 0; offset < bytes.length;) {
      const skipped = Math.min(this.#bytesToSkip, bytes.length - offset);
      if (skipped > 0) {
        pieces.push(bytes.subarray(offset, (offset += skipped)));
        this.#bytesToSkip -= skipped;
        continue;
      }
      let text = "";
      while (offset < bytes.length && this.#bytesToSkip === 0) {
        const end = bytes.indexOf(LINE_FEED, offset) + 1 || bytes.length;
        text += this.#take(bytes.toString("latin1", offset, end));
        offset = end;
      }
      pieces.push(Buffer.from(text, "latin1"));
    }
    return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
  }

  end(): Buffer {
    return Buffer.from(this.#giveUp(), "latin1");
  }

  /** A target that refuses an upgrade goes on speaking HTTP. */
  noteAnswer(bytes: Buffer): void {
    if (this.#awaitsUpgrade && FINAL_STATUS.test(bytes.toString("latin1", 0, 10))) this.#awaitsUpgrade = false;
  }

  #take(part: string): string {
    this.#line += part;
    const line = this.#line;
    const isNotHttp = this.#expecting === "request" && this.#awaitsUpgrade;
    if (isNotHttp || this.#held.length + line.length > MAX_LINE_LENGTH) return this.#giveUp();
    if (!part.endsWith("\n")) return this.#held ? "" : this.#takeUnfinished(line);

    const ready = this.#inOrder(this.#rewrite(line));
    this.#line = "";
    if (this.#held) return "";
    const unsent = ready.slice(this.#passed);
    this.#passed = 0;
    return unsent;
  }

  /** Gives what can be sent now that this line is whole. */
  #inOrder(line: string): string {
    const inHead = this.#expecting === "header";
    if (!this.#held && !(inHead && ORIGIN.test(line))) return line;
    this.#held += line;
    if (inHead && this.#host === null) return "";
    const lines = this.#held;
    this.#held = "";
    return this.#rewriteOrigin(lines);
  }

  /** Any other origin is left for the target to judge. */
  #rewriteOrigin(lines: string): string {
    const [whole = "", name = "", scheme = "", host] = ORIGIN.exec(lines) ?? [];
    if (host?.toLowerCase() !== this.#host?.toLowerCase()) return lines;
    const { isSecure, authority } = this.#destination;
    return `${name}${scheme}${isSecure ? "s" : ""}://${authority}${lines.slice(whole.length)}`;
  }

  #takeUnfinished(line: string): string {
    if (this.#expecting === "request") {
      if (!REQUEST_LINE_SO_FAR.test(line)) return this.#giveUp();
      if (this.#changesPath && line.includes(" /")) return "";
    }
    if (this.#expecting === "header" && CHANGING_HEADER.test(line)) return "";
    const unsent = line.slice(this.#passed);
    this.#passed = line.length;
    return unsent;
  }

  #giveUp(): string {
    const unsent = (this.#held + this.#line).slice(this.#passed);
    this.#line = this.#held = "";
    this.#becomeOpaque();
    return unsent;
  }

  #becomeOpaque(): void {
    this.#expecting = "opaque";
    this.#bytesToSkip = Infinity;
  }

  #rewrite(line: string): string {
    switch (this.#expecting) {
      case "request":
        return isBlank(line) ? line : this.#rewriteRequestLine(line);
      case "header":
        if (!isBlank(line)) return this.#rewriteHeader(line);
        this.#beginBody();
        break;
      case "chunk-size":
        this.#beginChunk(line);
        break;
      case "chunk-end":
        if (isBlank(line)) this.#expecting = "chunk-size";
        else this.#becomeOpaque();
        break;
      case "trailer":
        if (isBlank(line)) this.#expecting = "request";
    }
    return line;
  }

  #rewriteRequestLine(line: string): string {
    const [, method, path] = REQUEST_LINE.exec(line) ?? [];
    if (method === undefined || path === undefined || method === "CONNECT") {
      this.#becomeOpaque();
      return line;
    }
    this.#expecting = "header";
    this.#contentLength = this.#transferEncoding = this.#host = null;
    if (!this.#changesPath || !path.startsWith("/")) return line;
    return `${method} ${rebase(path, this.#destination)}${line.slice(method.length + 1 + path.length)}`;
  }

  #rewriteHeader(line: string): string {
    const [whole = "", name = "", value = ""] = HEADER.exec(line) ?? [];
    switch (name.toLowerCase()) {
      case "host":
        this.#host = value.trimEnd();
        return line.slice(0, whole.length - value.length) + this.#destination.authority + line.slice(whole.length);
      case "content-length":
        // Two lengths that differ leave no way to tell where the body ends.
        this.#contentLength = (this.#contentLength ?? value) === value ? value : "";
        break;
      case "transfer-encoding":
        this.#transferEncoding = value;
        break;
      case "upgrade":
        this.#awaitsUpgrade = true;
    }
    return line;
  }

  #beginBody(): void {
    const length = this.#contentLength ?? "0";
    if (this.#transferEncoding !== null) {
      if (/(?:^|[ ,])chunked[ \t]*$/i.test(this.#transferEncoding)) this.#expecting = "chunk-size";
      else this.#becomeOpaque();
    } else if (/^\d{1,15}[ \t]*$/.test(length)) {
      this.#bytesToSkip = Number(length);
      this.#expecting = "request";
    } else {
      this.#becomeOpaque();
    }
  }

  #beginChunk(line: string): void {
    const [, size] = CHUNK_SIZE.exec(line) ?? [];
    if (size === undefined) return this.#becomeOpaque();
    this.#bytesToSkip = parseInt(size, 16);
    this.#expecting = this.#bytesToSkip === 0 ? "trailer" : "chunk-end";
  }
}

/** The client's `/` is the target's own address, exactly as the user wrote it. */
function rebase(requested: string, { basePath, query }: Destination): string {
  const mark = requested.indexOf("?");
  const path = mark < 0 ? requested : requested.slice(0, mark);
  const queries = [...(query ? [query] : []), ...(mark < 0 ? [] : [requested.slice(mark + 1)])];
  const rebased = path === "/" ? basePath || path : basePath.replace(/\/$/, "") + path;
  return queries.length > 0 ? `${rebased}?${queries.join("&")}` : rebased;
}
