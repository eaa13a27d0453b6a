import { ByteQueue, UNCOUNTED } from "../core/byte-queue";
import { Notices, concern } from "../core/notices";
import type { CaptureFile, PacketSink } from "../model";
import { DAMAGED, INCOMPLETE, packetCursor, type CaptureFormat, type PacketCursor } from "./format";
import { notACapture } from "./not-a-capture";
import { Pcap, isPcap } from "./pcap";
import { Pcapng, isPcapng } from "./pcapng";

/** Enough of an unknown file to say what it is. */
const SAMPLE_BYTES = 512;

const CUT = concern(
  "truncated-file",
  "{subjects} ends in the middle of a packet. Everything before it was read; if the file was still being written or copied, open it again.",
);
const DAMAGE = concern(
  "truncated-file",
  "{subjects} is damaged. The unreadable parts were skipped, so errors may be missing, and later packet numbers may be too low.",
);

/** Turns the bytes of a pcap or pcapng file, cut anywhere, into packets. */
export class CaptureReader {
  readonly #rest = new ByteQueue(UNCOUNTED);
  readonly #parser = { parse: (bytes: Buffer) => this.#parse(bytes, false) };
  readonly #cursor: PacketCursor;
  #format: CaptureFormat | null = null;
  #lost = false;

  constructor(
    private readonly sink: PacketSink,
    private readonly file: CaptureFile,
    private readonly notices = new Notices(),
  ) {
    this.#cursor = packetCursor(file);
  }

  /** The number of the latest packet. */
  get packets(): number {
    return this.#cursor.packet;
  }

  /** Throws `InputError` if the file is no capture. */
  push(bytes: Buffer): void {
    this.#rest.feed(bytes, this.#parser);
  }

  end(): void {
    this.#parse(this.#rest.take(), true);
  }

  #parse(bytes: Buffer, atEnd: boolean): number {
    const format = (this.#format ??= this.#identify(bytes, atEnd));
    if (!format) return 0;
    let at = 0;
    while (at < bytes.length) {
      if (this.#lost) at = this.#resume(format, bytes, at, atEnd);
      if (this.#lost) break;
      const size = format.read(bytes, at);
      if (size === INCOMPLETE && !atEnd) break;
      if (size > 0) {
        at += size;
        continue;
      }
      // A record that outruns the file is either cut short or has a damaged length, with good records behind it.
      this.#lost = true;
      at = this.#resume(format, bytes, at + 1, atEnd);
      this.notices.raise(size === DAMAGED || !this.#lost ? DAMAGE : CUT, this.file.name);
    }
    return at;
  }

  #resume(format: CaptureFormat, bytes: Buffer, from: number, atEnd: boolean): number {
    for (let at = from; at < bytes.length; at++) {
      const resumes = format.resumesAt(bytes, at, atEnd);
      if (resumes) this.#lost = false;
      if (resumes || (resumes === null && !atEnd)) return at;
    }
    return bytes.length;
  }

  #identify(bytes: Buffer, atEnd: boolean): CaptureFormat | null {
    if (bytes.length >= 4 && isPcap(bytes)) return new Pcap(this.sink, this.#cursor);
    if (isPcapng(bytes)) return new Pcapng(this.sink, this.#cursor, this.notices);
    if (atEnd || bytes.length >= SAMPLE_BYTES) throw notACapture(this.file.name, bytes);
    return null;
  }
}
