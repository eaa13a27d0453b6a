import type { Account } from "../data/byte-queue";
import type { Moment } from "../model";
import type { Address } from "../network/address";

/** Roughly what holding a piece costs, apart from its bytes. */
const PIECE_BYTES = 200;

/** A segment that cannot be passed on yet. */
export interface Piece {
  readonly seq: number;
  readonly bytes: Buffer;
  /** Bytes after these that were on the wire, but not captured. */
  readonly missing: number;
  readonly fin: boolean;
  /** How much of the other direction its sender had received. */
  readonly ack: number | null;
  readonly at: Moment;
}

/** How far sequence number `a` is ahead of `b`, across a wrap. */
export function ahead(a: number, b: number): number {
  return (a - b) | 0;
}

/** One direction of a TCP connection. */
export class Flow {
  /** Whether it is known where its bytes begin. Until then `first` and `next` mean nothing. */
  started = false;
  /** Whether any packet in this direction was captured. */
  seen = false;
  finished = false;
  /** Whether its SYN was captured. */
  sentSyn = false;
  /** Set where its beginning may well be captured late: the other side's SYN is there, or an ACK overtook its data. */
  awaitsStart = false;
  first = 0;
  /** The next byte to pass on. */
  next = 0;
  /** The furthest that the other side has acknowledged. */
  acked: number | null = null;
  /** Where the latest gap began, for as long as nothing has come after it. */
  gapFrom: number | null = null;
  /** The latest packet that held bytes were passed on from. */
  at: Moment | null = null;
  /** When the latest gap was found. */
  lostAt: Moment | null = null;
  heldBytes = 0;
  /** A binary heap by sequence number, so that no order of arrival is costly. */
  #held: Piece[] | null = null;

  constructor(
    readonly address: Address,
    readonly port: number,
  ) {}

  get heldPieces(): number {
    return this.#held?.length ?? 0;
  }

  /** The held piece with the lowest sequence number. */
  get head(): Piece | undefined {
    return this.#held?.[0];
  }

  /** How much the other side has received that the capture has not shown. */
  get unseenBytes(): number {
    return this.started && !this.finished && this.acked !== null ? ahead(this.acked, this.next) : 0;
  }

  start(seq: number): void {
    this.started = true;
    this.first = this.next = seq;
  }

  /** Something shows that it has got at least this far. */
  reached(seq: number): void {
    if (this.acked === null || ahead(seq, this.acked) > 0) this.acked = seq;
  }

  hold(piece: Piece, account: Account): void {
    const held = (this.#held ??= []);
    let at = held.length;
    for (let parent = held[(at - 1) >> 1]; parent && precedes(piece, parent); parent = held[(at - 1) >> 1]) {
      held[at] = parent;
      at = (at - 1) >> 1;
    }
    held[at] = piece;
    this.#account(account, piece.bytes.length + PIECE_BYTES);
  }

  dropHead(account: Account): void {
    const held = this.#held;
    const head = held?.[0];
    const last = held?.pop();
    if (!held || !head || !last) return;
    this.#account(account, -head.bytes.length - PIECE_BYTES);
    if (held.length === 0) this.#held = null;
    else sink(held, last);
  }

  #account(account: Account, bytes: number): void {
    this.heldBytes += bytes;
    account.hold(bytes);
  }
}

function precedes(a: Piece, b: Piece): boolean {
  return (ahead(a.seq, b.seq) || a.at.packet - b.at.packet) < 0;
}

function sink(heap: Piece[], piece: Piece): void {
  let at = 0;
  for (;;) {
    const [left, right] = [heap[2 * at + 1], heap[2 * at + 2]];
    const child = left && right && precedes(right, left) ? right : left;
    if (!child || !precedes(child, piece)) break;
    heap[at] = child;
    at = 2 * at + (child === left ? 1 : 2);
  }
  heap[at] = piece;
}
