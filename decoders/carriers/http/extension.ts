import type { Call, Catalogue, RateLimit, Side } from "../../model";
import type { Registered } from "../../session/analysis";
import type { CallFacts, FaultFacts } from "../../session/reporter";
import type { Session } from "../../session/session";
import type { StreamReader } from "../../stream/reader";
import type { BodyDissector, HttpRequest, HttpResponse } from "./messages";
import type { BodyPart, BodySplitter, TakePart } from "./parts/part";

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
  /** One for each member of a batch, and else just one. None until the request is all there. */
  readonly calls: readonly Call[];
  /** The first of them. */
  readonly call: Call | null;
  /** The request's own id; else the response's; else the stream's number. */
  readonly requestId: string | null;
  /** When the request's first byte was captured, in Unix milliseconds. */
  readonly beganMs: number;
  /** Whether some protocol has given a row for the response. */
  readonly failed: boolean;
  /** What its rows said of a rate limit. */
  readonly rateLimit: RateLimit | null;
  /** Gives a row in the name of the protocol that the catalogue describes. Unless it names a call, all have failed. */
  fault(of: Catalogue, facts: FaultFacts): void;
  /** The same, for a row that is given only if the function that this returns is called. */
  suspect(of: Catalogue, facts: FaultFacts): () => void;
  /** A part of the stream has answered that call, so its latency does not run on to the stream's end. */
  answer(call: Call | null): void;
  /** The response does not answer that call. Something on another connection may. */
  leaveOpen(call: Call): void;
}

export type AnsweredExchange = HttpExchange & { readonly response: HttpResponse };

/** A call as the protocol inside HTTP knows it. What is left out is as for the HTTP request. */
export type InnerCall = Partial<Pick<CallFacts, "id" | "name" | "variant" | "args">>;

/** Why a request will get no whole response: its connection was closed, or its stream reset with no error code. */
export type Interruption = "closed" | "stream-reset";

export interface OnHttp extends Registered {
  /** In HTTP exchanges, of any version. */
  readonly http?: HttpProtocol;
}

/** A protocol that travels in HTTP exchanges. The registry's order decides which gets to claim a response. */
export interface HttpProtocol extends BodyDissector {
  /** The calls that a request makes, or `null` if it is not this protocol's. */
  readonly calls?: (request: HttpRequest, exchange: HttpExchange) => readonly InnerCall[] | null;
  /** Looks at each request, once it is all there. */
  readonly request?: (request: HttpRequest, exchange: HttpExchange) => void;
  /** Gives this protocol's rows for a final response, and says whether there were any. */
  readonly claim?: (exchange: AnsweredExchange) => boolean;
  /** Cuts a 2xx into parts, where this protocol has a framing of its own. `type` is the response's media type. */
  readonly split?: (type: string, exchange: AnsweredExchange, take: TakePart) => BodySplitter | null;
  /** The call that a part makes or answers, where that is not simply the exchange's. It is asked before `part`. */
  readonly callOf?: (part: BodyPart, exchange: AnsweredExchange) => Call | null;
  /** Reads one part of a streamed response, and says whether it was this protocol's. */
  readonly part?: (part: BodyPart, exchange: AnsweredExchange) => boolean;
  /** Whether it reads such a response's body, so that one which it does not claim is known to be a success. */
  readonly reads?: (exchange: AnsweredExchange) => boolean;
  /** Says whether it accounts for an exchange that was ended early, by a row of its own or as routine. */
  readonly interrupted?: (exchange: HttpExchange, how: Interruption) => boolean;
  /** Looks at each final response, after every protocol has had its chance to claim it. */
  readonly review?: (exchange: AnsweredExchange) => void;
  readonly upgrade?: Upgrade;
}

/** Takes over after a 101, or an HTTP/2 CONNECT, that names `token`. */
export interface Upgrade {
  readonly token: string;
  open(session: Session, requester: Side, asking?: HttpExchange): StreamReader;
}
