import type { Analysis } from "../../session/analysis";
import type { AnsweredExchange, HttpExchange, HttpProtocol, OnHttp, Upgrade } from "./extension";
import type { HttpRequest } from "./messages";

type Hook<Name extends keyof HttpProtocol> = NonNullable<HttpProtocol[Name]>;

/** Shows each exchange to the protocols that travel in HTTP, in the registry's order. */
export class HttpHooks {
  readonly #requests: Hook<"request">[];
  readonly #claims: Hook<"claim">[];
  readonly #reviews: Hook<"review">[];
  readonly #upgrades: Upgrade[];

  constructor(analysis: Analysis) {
    const protocols: readonly OnHttp[] = analysis.protocols;
    this.#requests = protocols.flatMap(({ http }) => http?.request ?? []);
    this.#claims = protocols.flatMap(({ http }) => http?.claim ?? []);
    this.#reviews = protocols.flatMap(({ http }) => http?.review ?? []);
    this.#upgrades = protocols.flatMap(({ http }) => http?.upgrade ?? []);
  }

  requested(request: HttpRequest, exchange: HttpExchange): void {
    for (const look of this.#requests) look(request, exchange);
  }

  answered(exchange: AnsweredExchange): void {
    for (const claim of this.#claims) if (claim(exchange)) break;
    for (const review of this.#reviews) review(exchange);
  }

  upgradeTo(token: string | null | undefined): Upgrade | undefined {
    return this.#upgrades.find((upgrade) => upgrade.token === token?.toLowerCase());
  }
}
