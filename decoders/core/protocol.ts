import type { Call, Catalogue, Side } from "../model";
import type { HttpProtocol } from "../protocols/http/extension";
import type { SocketProtocol } from "../protocols/websocket/extension";
import type { Relay } from "./relay";
import type { Session } from "./session";

/** A protocol: what its codes mean, and each way in which it can be carried. */
export interface Protocol {
  readonly catalogue: Catalogue;
  /** Straight on a byte stream: TCP, or what TLS or a tunnel carries. */
  readonly stream?: StreamProtocol;
  /** In WebSocket messages. */
  readonly websocket?: SocketProtocol;
  /** In HTTP exchanges, of any version. */
  readonly http?: HttpProtocol;
}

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

export interface StreamProtocol {
  /** It is given the registry, since a carrier may be known best by what it carries. */
  signature(protocols: readonly Protocol[]): Signature;
  /** `initiator` is the side that plays this protocol's client. Through `relay`, the reader can hand the stream on. */
  open(session: Session, initiator: Side, relay: Relay): StreamReader;
}

/** Reads both directions of a byte stream. `session.now` is the packet that each event came from. */
export interface StreamReader {
  /** The bytes are valid only during the call. */
  data(from: Side, bytes: Buffer): void;
  /** Bytes are missing here; `null` where their number is unknown. */
  gap(from: Side, length: number | null): void;
  /** That side has finished sending. */
  end?(from: Side): void;
  /** A live source has gone quiet: stop waiting for more evidence. */
  idle?(): void;
  /** Whether it holds something that a moment's wait may make readable, so that closing had better wait too. */
  busy?(): boolean;
  /** Nothing more will come. */
  close(): void;
  /** The oldest request that a reset would leave unanswered. */
  outstanding?(): Call | null;
}

/** For what is known to be unreadable, once a notice has said so. */
export const IGNORE: StreamReader = { data() {}, gap() {}, close() {} };

export const SIDES = ["client", "server"] as const;

export function perSide<T>(make: (side: Side) => T): Record<Side, T> {
  return { client: make("client"), server: make("server") };
}
