import type { Side } from "../model";

/** A place where a message seems to start. */
export interface Sighting {
  readonly offset: number;
  /** False where more bytes are needed to tell. */
  readonly sure: boolean;
  /** Set on an unsure sighting of whole frames that end exactly where the bytes do. */
  readonly whole?: boolean;
  /** Who sends such a message, where the protocol shows it. */
  readonly sender?: Side;
}

/** Whether a stream or a segment begins at this offset, which makes a message there far more likely. */
export type EdgeTest = (offset: number) => boolean;

/** How to find a protocol's messages among bytes that may start anywhere. */
export interface Signature {
  /** How many bytes at the end of a fruitless search could still turn out to begin a message. */
  readonly reach: number;
  /** Set where a client's first message may come after a preamble, such as SOCKS or STARTTLS. */
  readonly mayFollowPreamble?: boolean;
  /** The first sighting at or after `from`. */
  find(bytes: Buffer, from: number, isEdge: EdgeTest): Sighting | null;
}

/**
 * For a protocol whose messages are too plain to be told from payload, except where a stream or a segment begins. It
 * costs other connections next to nothing. It must decide within `EDGE_REACH` bytes, or give an unsure sighting.
 */
export interface EdgeSignature {
  /** `opening` says that this is the very beginning of the stream. */
  atEdge(bytes: Buffer, offset: number, opening: boolean): Sighting | null;
}

export const EDGE_REACH = 64;

export type AnySignature = Signature | EdgeSignature;
