import type { Side } from "../model";
import type { Analysis, Registered } from "../session/analysis";
import type { Session } from "../session/session";
import type { StreamReader } from "./reader";
import type { Relay } from "./relay";
import type { AnySignature } from "./signature";

export interface StreamProtocol {
  /** It is given the registry, since a carrier may be known best by what it carries. */
  signature(protocols: readonly Registered[]): AnySignature;
  /** `initiator` is the side that plays this protocol's client. Through `relay`, the reader can hand the stream on. */
  open(session: Session, initiator: Side, relay: Relay): StreamReader;
}

export interface OnStream extends Registered {
  /** Straight on a byte stream: TCP, or what TLS or a tunnel carries. */
  readonly stream?: StreamProtocol;
}

/** The protocols that can lie straight on a byte stream, each at the same index as its signature. */
export class StreamProtocols {
  readonly protocols: StreamProtocol[];
  readonly signatures: AnySignature[];

  constructor({ protocols }: Analysis) {
    this.protocols = protocols.flatMap(({ stream }: OnStream) => stream ?? []);
    this.signatures = this.protocols.map((protocol) => protocol.signature(protocols));
  }
}
