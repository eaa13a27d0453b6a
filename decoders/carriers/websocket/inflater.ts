// Node's own zlib has no synchronous stream, and opening one for each message is several times slower than this.
import { ZStream, Z_BUF_ERROR, Z_OK, Z_STREAM_END, Z_SYNC_FLUSH } from "pako";
import { zlibInflate, zlibInflateInit2, zlibInflateResetKeep } from "pako";
import { ByteQueue, UNCOUNTED, type Account } from "../../data/byte-queue";
import { LIMITS } from "../../limits";

/** Negative for deflate with no wrapper. */
const WINDOW_BITS = -15;
/** The window and the code tables. */
const STREAM_BYTES = 42_000;
/** Every compressed message ends with these, so senders leave them off. */
const FLUSH_MARK = Buffer.of(0, 0, 0xff, 0xff);
/** What `data_type` is where one block has ended and no bit of the next has been read. */
const BETWEEN_BLOCKS = 128;
const SAMPLE_BYTES = 1 << 18;

/** Holds one message at a time, for all connections. */
const OUTPUT = Buffer.allocUnsafeSlow(65_536);

/**
 * Undoes permessage-deflate in one direction. It always keeps the window: a sender without context takeover simply
 * never refers to it, so the handshake need not have been seen.
 */
export class Inflater {
  #stream: ZStream | null = null;

  constructor(private readonly account: Account) {}

  /** For a guess at what some bytes are. */
  static sample(payload: Buffer): Buffer | null {
    const content = new Inflater(UNCOUNTED).inflate(payload, SAMPLE_BYTES);
    return Buffer.isBuffer(content) ? Buffer.from(content) : null;
  }

  /** The bytes are valid until any inflater is used again. */
  inflate(payload: Buffer, maxBytes: number = LIMITS.inflatedBytes): Buffer | "too-large" | null {
    const stream = (this.#stream ??= this.#open());
    stream.input = Buffer.concat([payload, FLUSH_MARK]);
    stream.next_in = 0;
    stream.avail_in = stream.input.length;
    const content = drain(stream, maxBytes);
    stream.input = FLUSH_MARK;
    if (!Buffer.isBuffer(content)) this.reset();
    // A message that stopped in the middle of a block must not spoil the next.
    else if (stream.data_type !== BETWEEN_BLOCKS) zlibInflateResetKeep(stream);
    return content;
  }

  /** With a message missing, a reference to anything before it must fail rather than give the wrong bytes. */
  reset(): void {
    if (this.#stream) this.account.hold(-STREAM_BYTES);
    this.#stream = null;
  }

  #open(): ZStream {
    const stream = new ZStream();
    zlibInflateInit2(stream, WINDOW_BITS);
    stream.output = OUTPUT;
    this.account.hold(STREAM_BYTES);
    return stream;
  }
}

function drain(stream: ZStream, maxBytes: number): Buffer | "too-large" | null {
  let earlier: ByteQueue | undefined;
  for (;;) {
    stream.next_out = 0;
    stream.avail_out = OUTPUT.length;
    const status = zlibInflate(stream, Z_SYNC_FLUSH);
    if (status !== Z_OK && status !== Z_BUF_ERROR && status !== Z_STREAM_END) return null;
    if ((earlier?.length ?? 0) + stream.next_out > maxBytes) return "too-large";

    // A block that is marked as the last may have others after it, or just a byte of padding (RFC 7692, 7.2.3.4).
    const goesOn = status === Z_STREAM_END ? stream.avail_in > FLUSH_MARK.length + 1 : stream.avail_out === 0;
    const piece = OUTPUT.subarray(0, stream.next_out);
    if (!goesOn && !earlier) return piece;
    (earlier ??= new ByteQueue(UNCOUNTED)).append(piece);
    if (!goesOn) return earlier.take();
    if (status === Z_STREAM_END) zlibInflateResetKeep(stream);
  }
}
