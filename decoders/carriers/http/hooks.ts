import type { Call, Catalogue } from "../../model";
import type { Analysis } from "../../session/analysis";
import type {
  AnsweredExchange,
  HttpExchange,
  HttpProtocol,
  InnerCall,
  Interruption,
  OnHttp,
  Upgrade,
} from "./extension";
import type { HttpRequest } from "./messages";
import type { BodyPart, BodySplitter, TakePart } from "./parts/part";

type Hook<Name extends keyof HttpProtocol> = NonNullable<HttpProtocol[Name]>;

/** Shows each exchange to the protocols that travel in HTTP, in the registry's order. */
export class HttpHooks {
  readonly #callers: { readonly catalogue: Catalogue; readonly calls: Hook<"calls"> }[];
  readonly #requests: Hook<"request">[];
  readonly #claims: Hook<"claim">[];
  readonly #splitters: Hook<"split">[];
  readonly #partCalls: Hook<"callOf">[];
  readonly #parts: Hook<"part">[];
  readonly #readers: Hook<"reads">[];
  readonly #interruptions: Hook<"interrupted">[];
  readonly #reviews: Hook<"review">[];
  readonly #upgrades: Upgrade[];

  constructor(analysis: Analysis) {
    const protocols: readonly OnHttp[] = analysis.protocols;
    this.#callers = protocols.flatMap(({ catalogue, http }) => (http?.calls ? { catalogue, calls: http.calls } : []));
    this.#requests = protocols.flatMap(({ http }) => http?.request ?? []);
    this.#claims = protocols.flatMap(({ http }) => http?.claim ?? []);
    this.#splitters = protocols.flatMap(({ http }) => http?.split ?? []);
    this.#partCalls = protocols.flatMap(({ http }) => http?.callOf ?? []);
    this.#parts = protocols.flatMap(({ http }) => http?.part ?? []);
    this.#readers = protocols.flatMap(({ http }) => http?.reads ?? []);
    this.#interruptions = protocols.flatMap(({ http }) => http?.interrupted ?? []);
    this.#reviews = protocols.flatMap(({ http }) => http?.review ?? []);
    this.#upgrades = protocols.flatMap(({ http }) => http?.upgrade ?? []);
  }

  callsIn(request: HttpRequest, exchange: HttpExchange): { of: Catalogue; calls: readonly InnerCall[] } | null {
    for (const caller of this.#callers) {
      const calls = caller.calls(request, exchange);
      if (calls?.length) return { of: caller.catalogue, calls };
    }
    return null;
  }

  requested(request: HttpRequest, exchange: HttpExchange): void {
    for (const look of this.#requests) look(request, exchange);
  }

  splitterFor(type: string, exchange: AnsweredExchange, take: TakePart): BodySplitter | null {
    for (const split of this.#splitters) {
      const splitter = split(type, exchange, take);
      if (splitter) return splitter;
    }
    return null;
  }

  callOf(part: BodyPart, exchange: AnsweredExchange): Call | null {
    for (const callOf of this.#partCalls) {
      const call = callOf(part, exchange);
      if (call) return call;
    }
    return null;
  }

  /** Says whether any protocol took it. */
  streamed(part: BodyPart, exchange: AnsweredExchange): boolean {
    return this.#parts.some((read) => read(part, exchange));
  }

  answered(exchange: AnsweredExchange): void {
    for (const claim of this.#claims) if (claim(exchange)) break;
    for (const review of this.#reviews) review(exchange);
  }

  isRead(exchange: AnsweredExchange): boolean {
    for (const reads of this.#readers) if (reads(exchange)) return true;
    return false;
  }

  accountsFor(exchange: HttpExchange, how: Interruption): boolean {
    return this.#interruptions.some((interrupted) => interrupted(exchange, how));
  }

  upgradeTo(token: string | null | undefined): Upgrade | undefined {
    return this.#upgrades.find((upgrade) => upgrade.token === token?.toLowerCase());
  }
}
