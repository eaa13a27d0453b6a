import type { Analysis } from "./analysis";
import type { Signature, StreamProtocol } from "./protocol";

/** The protocols that can lie straight on a byte stream, each at the same index as its signature. */
export class StreamProtocols {
  readonly protocols: StreamProtocol[];
  readonly signatures: Signature[];

  constructor({ protocols }: Analysis) {
    this.protocols = protocols.flatMap(({ stream }) => stream ?? []);
    this.signatures = this.protocols.map((protocol) => protocol.signature(protocols));
  }
}
