import type { Moment } from "../../model";
import type { Signature } from "../../stream/signature";

/** How a body is delimited: by its length, in chunks, or by the end of the connection. */
export type BodyFraming = number | "chunked" | "until-close";

/** A gap that took the start of a message, a loss inside one, or bytes that were no message at all. */
export type Loss = "between" | "inside" | "garbage";

/** Takes the messages of one direction. */
export interface Http1Handler {
  readonly signature: Signature;
  readonly startLine: RegExp;
  /** Set where a message may be an event stream, which can be read on without its head. */
  readonly mayStream?: boolean;
  /** Set by `head` where the message may have no body after all, since its request, perhaps a HEAD, is unknown. */
  readonly bodyInDoubt?: boolean;
  /** `began` is the packet of its first byte. */
  head(startLine: RegExpExecArray, began: Moment): BodyFraming;
  /** After a piece that is `last`, `end` follows at once. */
  body(bytes: Buffer, last: boolean): void;
  /** Gives false if what follows is no longer HTTP/1. */
  end(complete: boolean, trailers: string | null): boolean;
  /** The place in the stream was lost. */
  lost(how: Loss): void;
  /** Whether the peer has gone on to ask for another message, as if the body at hand had ended. */
  isOvertaken?(): boolean;
  /** Takes what followed the last message, once `end` has given false. */
  surplus(bytes: Buffer): void;
}
