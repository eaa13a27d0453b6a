import { noticeType, type Notices } from "../session/notices";

const MAX_DATAGRAM = 65_535;
const MAX_DATAGRAMS = 256;
/** Ids are reused, so a piece must not join one from long ago. */
const LIFETIME_SECONDS = 60;

const INCOMPLETE = noticeType(
  "stream-gap",
  "Some fragmented IP packets never came whole. A capture filter on ports drops every fragment but the first: filter by host instead.",
);

export interface Fragment {
  /** The addresses, protocol and id that all pieces of one datagram share. */
  readonly key: string;
  readonly offset: number;
  readonly last: boolean;
  readonly bytes: Buffer;
  readonly seconds: number;
}

interface Datagram {
  readonly seconds: number;
  readonly bytes: Buffer;
  /** One flag for each 8 bytes, the unit of fragment offsets. */
  readonly filled: Uint8Array;
  filledUnits: number;
  length: number | null;
}

/** Puts fragmented IP datagrams together again. */
export class Fragments {
  readonly #partial = new Map<string, Datagram>();
  /** A duplicate of a finished datagram's last piece must not count as a loss. */
  readonly #finished = new Set<string>();

  constructor(private readonly notices: Notices) {}

  /** Gives the whole payload once this piece completes it. */
  add({ key, offset, last, bytes, seconds }: Fragment): Buffer | null {
    const end = offset + bytes.length;
    if (end > MAX_DATAGRAM) return null;
    const datagram = this.#datagram(key, seconds);
    datagram.bytes.set(bytes, offset);
    if (last) datagram.length = end;
    for (let unit = offset / 8; unit < (last ? end / 8 : Math.floor(end / 8)); unit++) {
      if (datagram.filled[unit] === 0) datagram.filledUnits++;
      datagram.filled[unit] = 1;
    }
    if (datagram.length === null || datagram.filledUnits !== Math.ceil(datagram.length / 8)) return null;
    this.#partial.delete(key);
    if (this.#finished.size >= 16 * MAX_DATAGRAMS) this.#finished.clear();
    this.#finished.add(key);
    return datagram.bytes.subarray(0, datagram.length);
  }

  finish(): void {
    for (const key of this.#partial.keys()) this.#abandon(key);
  }

  #datagram(key: string, seconds: number): Datagram {
    const known = this.#partial.get(key);
    if (known && seconds - known.seconds <= LIFETIME_SECONDS) return known;
    const [oldest] = this.#partial.keys();
    if (known) this.#abandon(key);
    else if (oldest !== undefined && this.#partial.size >= MAX_DATAGRAMS) this.#abandon(oldest);
    const filled = new Uint8Array(Math.ceil(MAX_DATAGRAM / 8));
    const datagram = { seconds, bytes: Buffer.alloc(MAX_DATAGRAM), filled, filledUnits: 0, length: null };
    this.#partial.set(key, datagram);
    return datagram;
  }

  #abandon(key: string): void {
    this.#partial.delete(key);
    if (!this.#finished.has(key)) this.notices.raise(INCOMPLETE);
  }
}
