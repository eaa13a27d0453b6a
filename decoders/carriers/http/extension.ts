import type { Call, Catalogue, RateLimit, Side } from "../../model";
import type { Registered } from "../../session/analysis";
import type { FaultFacts } from "../../session/reporter";
import type { Session } from "../../session/session";
import type { StreamReader } from "../../stream/reader";
import type { BodyDissector, HttpRequest, HttpResponse } from "./messages";

/** A request and its response. Either may be missing from the capture. */
export interface HttpExchange {
  readonly link: {
    readonly session: Session;
    readonly requester: Side;
    readonly responder: Side;
    readonly overHttp2: boolean;
  };
  /** The HTTP/2 stream. */
  readonly stream: number | null;
  readonly request: HttpRequest | null;
  readonly response: HttpResponse | null;
  readonly call: Call | null;
  /** The request's own id; else the response's; else the stream's number. */
  readonly requestId: string | null;
  /** When the request's first byte was captured, in Unix milliseconds. */
  readonly beganMs: number;
  /** Whether some protocol has given a row for the response. */
  readonly failed: boolean;
  /** What its rows said of a rate limit. */
  readonly rateLimit: RateLimit | null;
  /** Gives a row for this exchange, in the name of the protocol that the catalogue describes. */
  fault(of: Catalogue, facts: FaultFacts): void;
}

export type AnsweredExchange = HttpExchange & { readonly response: HttpResponse };

export interface OnHttp extends Registered {
  /** In HTTP exchanges, of any version. */
  readonly http?: HttpProtocol;
}

/** A protocol that travels in HTTP exchanges. The registry's order decides which gets to claim a response. */
export interface HttpProtocol extends BodyDissector {
  /** Looks at each request, once it is all there. */
  readonly request?: (request: HttpRequest, exchange: HttpExchange) => void;
  /** Gives this protocol's rows for a final response, and says whether there were any. */
  readonly claim?: (exchange: AnsweredExchange) => boolean;
  /** Looks at each final response, after every protocol has had its chance to claim it. */
  readonly review?: (exchange: AnsweredExchange) => void;
  readonly upgrade?: Upgrade;
}

/** Takes over after a 101, or an HTTP/2 CONNECT, that names `token`. */
export interface Upgrade {
  readonly token: string;
  open(session: Session, requester: Side, asking?: HttpExchange): StreamReader;
}
