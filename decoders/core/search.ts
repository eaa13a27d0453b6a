import { ByteQueue, type Account } from "./byte-queue";
import type { Sighting, Signature } from "./protocol";

/** An unsure sighting is given up once this much has come after it. */
const MAX_WINDOW = 256 * 1024;
/** Searching is rationed to the bytes that arrive, so that a trickle cannot make its cost quadratic. */
const INITIAL_CREDIT = { knownProtocol: 1024 * 1024, anyProtocol: 16 * 1024 };
const CREDIT_PER_BYTE = 2;
const CREDIT_PER_PUSH = 64;
/** A rival this close before a sighting may be the header that wraps it. */
const WRAPPER_BYTES = 24;

export interface Match extends Sighting {
  /** Which of the signatures it was. */
  readonly index: number;
}

/** Looks through one direction of a stream for the first message that any of some signatures knows. */
export class Search {
  #unbroken = true;
  readonly #window: ByteQueue;
  #credit: number;

  constructor(
    private readonly signatures: readonly Signature[],
    account: Account,
  ) {
    this.#window = new ByteQueue(account);
    this.#credit = signatures.length > 1 ? INITIAL_CREDIT.anyProtocol : INITIAL_CREDIT.knownProtocol;
  }

  /** Goes on from bytes in the middle of a stream, which have been looked through already. */
  static resumed(signature: Signature, account: Account, bytes: Buffer): Search {
    const search = new Search([signature], account);
    search.#unbroken = false;
    search.#window.append(bytes);
    return search;
  }

  push(bytes: Buffer): Match | null {
    this.#window.append(bytes);
    this.#credit += bytes.length * CREDIT_PER_BYTE + CREDIT_PER_PUSH;
    if (this.#credit < this.#window.length) return null;
    this.#credit -= this.#window.length;
    return this.#look(true);
  }

  /** Settles for what has come so far. */
  conclude(): Match | null {
    return this.#window.length > 0 ? this.#look(false) : null;
  }

  /** Empties the search, and gives the bytes that a match's offset refers to. */
  take(): Buffer {
    this.#unbroken = true;
    return this.#window.take();
  }

  #look(patient: boolean): Match | null {
    const bytes = this.#window.view();
    const unbroken = this.#unbroken;
    const doubts: Match[] = [];
    let best: Match | null = null;
    for (const [index, signature] of this.signatures.entries()) {
      let seen = signature.find(bytes, 0, unbroken);
      for (; seen && !seen.sure; seen = signature.find(bytes, seen.offset + 1, unbroken)) {
        doubts.push({ offset: seen.offset, sure: false, index });
      }
      if (seen && (!best || seen.offset < best.offset)) best = { ...seen, index };
      if (best?.offset === 0) return best;
    }
    if (!best) this.#trim(doubts);
    const settled = !patient || bytes.length > MAX_WINDOW;
    return best && (settled || !doubts.some((doubt) => mayWrap(doubt, best, unbroken))) ? best : null;
  }

  #trim(doubts: readonly Match[]): void {
    const { length } = this.#window;
    let keepFrom = length - Math.max(...this.signatures.map(({ reach }) => reach));
    for (const { offset } of doubts) if (offset < keepFrom && length - offset <= MAX_WINDOW) keepFrom = offset;
    if (keepFrom <= 0) return;
    this.#window.drop(keepFrom);
    this.#unbroken = false;
  }
}

function mayWrap(doubt: Match, match: Match, unbroken: boolean): boolean {
  if (doubt.index === match.index || doubt.offset >= match.offset) return false;
  return (unbroken && doubt.offset === 0) || match.offset - doubt.offset <= WRAPPER_BYTES;
}
