import type { StreamReader } from "../../core/protocol";
import type { Session } from "../../core/session";
import type { Field, Side } from "../../model";
import type { Exchange, AnsweredExchange } from "./exchange";
import type { HttpRequest } from "./messages";

/** A protocol that travels in HTTP exchanges. The registry's order decides which gets to claim a response. */
export interface HttpProtocol {
  /** Looks at each request, once it is all there. */
  readonly request?: (request: HttpRequest, exchange: Exchange) => void;
  /** Gives this protocol's rows for a final response, and says whether there were any. */
  readonly claim?: (exchange: AnsweredExchange) => boolean;
  /** Looks at each final response, after every protocol has had its chance to claim it. */
  readonly review?: (exchange: AnsweredExchange) => void;
  /** Gives the fields of a body of this media type, or `null` if it is not this protocol's. */
  dissectBody?(type: string, bytes: Buffer, start: number, end: number): Field[] | null;
  readonly upgrade?: Upgrade;
}

/** Takes over after a 101, or an HTTP/2 CONNECT, that names `token`. */
export interface Upgrade {
  readonly token: string;
  open(session: Session, requester: Side, asking?: Exchange): StreamReader;
}
