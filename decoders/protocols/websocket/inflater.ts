import { constants, inflateRawSync } from "node:zlib";
import { ByteQueue, type Account } from "../../core/byte-queue";
import { LIMITS } from "../../limits";
import { isTooLarge } from "../http/content-coding";

const WINDOW_BYTES = 32_768;
/** Every compressed message ends with these, so senders leave them off. */
const FLUSH_MARK = Buffer.of(0, 0, 0xff, 0xff);

function inflate(payload: Buffer, maxOutputLength: number, dictionary?: Buffer): Buffer | "too-large" | null {
  try {
    const options = { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 4096, maxOutputLength, dictionary };
    return inflateRawSync(Buffer.concat([payload, FLUSH_MARK]), options);
  } catch (error) {
    return isTooLarge(error) ? "too-large" : null;
  }
}

/**
 * Undoes permessage-deflate in one direction. It always keeps the window: a sender without context takeover simply
 * never refers to it, so the handshake need not have been seen.
 */
export class Inflater {
  readonly #window: ByteQueue;

  constructor(account: Account) {
    this.#window = new ByteQueue(account);
  }

  /** For a guess at what some bytes are. */
  static sample(payload: Buffer): Buffer | null {
    const content = inflate(payload, 1 << 18);
    return Buffer.isBuffer(content) ? content : null;
  }

  inflate(payload: Buffer): Buffer | "too-large" | null {
    const window = this.#window;
    const content = inflate(payload, LIMITS.inflatedBytes, window.length > 0 ? window.view() : undefined);
    if (!Buffer.isBuffer(content)) {
      this.reset();
      return content;
    }
    window.append(content.subarray(-WINDOW_BYTES));
    window.drop(Math.max(0, window.length - WINDOW_BYTES));
    return content;
  }

  /** With a message missing, a reference to anything before it must fail rather than give the wrong bytes. */
  reset(): void {
    this.#window.clear();
  }
}
