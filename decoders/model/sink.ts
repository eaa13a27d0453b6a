import type { Call, Connection, Fault, Reply, Violation } from "./findings";
import type { Message } from "./message";

/**
 * Takes what the decoders find, as they find it. Work that no method asks for is skipped.
 *
 * Findings come nearly in capture order: those held back by a gap, or until their protocol was recognised, come
 * late. Sort with `compareMoments` where order matters.
 */
export interface Sink {
  fault?(fault: Fault): void;
  /** A later message has given a fault its `formerly`. The fault may have settled by then. */
  amended?(fault: Fault): void;
  violation?(violation: Violation): void;
  /** A new connection. Its client and server may still swap until its first message. */
  connection?(connection: Connection): void;
  /** A request, once its arguments are known. */
  call?(call: Call): void;
  reply?(reply: Reply): void;
  message?(message: Message): void;
}
