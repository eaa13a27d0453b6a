import type { Rewriter } from "../proxy/relay";
import { FINAL_STATUS } from "../proxy/request-rewriter";
import { headSize, parseHead, splitTarget, withoutProxyHeaders } from "./http-head";
import { RequestBody } from "./request-body";

const NOTHING: Buffer = Buffer.alloc(0);
const LONGEST_HEAD = 1024 * 1024;
const UPGRADE = /^upgrade:/im;

interface Options {
  /** The scheme and authority that the requests for this server begin with. */
  readonly prefix: string;
  /** Given where the requests go to another proxy: the header lines that it wants. */
  readonly upstreamHeaders: string | null;
  /** The client has begun a request for another server. It and all that follows are kept in `rest`. */
  readonly onOtherServer: (isPipelined: boolean) => void;
}

/** Turns the requests that a client addresses to a proxy into those that it would have sent to one server. */
export class PlainRequests implements Rewriter {
  /** A head that is not whole yet, or all that is for another server. */
  rest = NOTHING;
  #body: RequestBody | null = null;
  #state: "http" | "upgrading" | "opaque" | "left" = "http";
  #awaitsAnswer = false;

  constructor(private readonly options: Options) {}

  push(received: Buffer): Buffer {
    let bytes = this.rest.length === 0 ? received : Buffer.concat([this.rest, received]);
    const pieces: Buffer[] = [];
    while (bytes.length > 0 && this.#state !== "left") {
      if (this.#state === "upgrading" && !this.#body) this.#state = "opaque";
      const size = this.#state === "opaque" ? bytes.length : (this.#body?.take(bytes) ?? headSize(bytes));
      if (size > bytes.length) {
        if (bytes.length <= LONGEST_HEAD) break;
        this.#state = "opaque";
        continue;
      }
      const part = bytes.subarray(0, size);
      const piece = this.#state === "opaque" || this.#body ? part : this.#rewrite(part);
      if (!piece) break;
      if (this.#body?.isOver) this.#body = null;
      pieces.push(piece);
      bytes = bytes.subarray(size);
    }
    this.rest = bytes;
    return pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
  }

  /** Half a head is dropped: it may hold the proxy's password, and no server would act on it. */
  end(): Buffer {
    return NOTHING;
  }

  /** A server that refuses an upgrade goes on speaking HTTP. */
  noteAnswer(bytes: Buffer): void {
    this.#awaitsAnswer = false;
    if (this.#state === "upgrading" && FINAL_STATUS.test(bytes.toString("latin1", 0, 10))) this.#state = "http";
  }

  #rewrite(bytes: Buffer): Buffer | null {
    const { prefix, upstreamHeaders, onOtherServer } = this.options;
    const head = parseHead(bytes);
    const target = head && splitTarget(head.target);
    if (!head || target?.prefix !== prefix) {
      this.#state = "left";
      onOtherServer(this.#awaitsAnswer);
      return null;
    }
    const { method, version, headers } = head;
    this.#body = new RequestBody(headers);
    this.#awaitsAnswer = true;
    if (UPGRADE.test(headers)) this.#state = "upgrading";
    const line = `${method} ${upstreamHeaders === null ? target.path : head.target} ${version}`;
    return Buffer.from(line + (upstreamHeaders ?? "") + withoutProxyHeaders(headers), "latin1");
  }
}
