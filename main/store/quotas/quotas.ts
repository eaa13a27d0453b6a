import { millisOf, type Call, type Fault, type Notice, type Reply, type Sink, type Violation } from "../../../decoders";
import type { Selection } from "../../api/inspector";
import type { QuotaSeries, QuotaSummary } from "../../api/quotas";
import type { Redactor } from "../../redaction";
import { earlyCallOf } from "../early-retry";
import { RecentMap } from "../recent-map";
import { RouteKeys } from "../route";
import { formatCount } from "../wording";
import { Chart } from "./chart";
import { Quota, type Evidence } from "./quota";
import { Traffic } from "./traffic";

/** Routes whose requests are counted in case they turn out to have a quota. */
const WATCHED_ROUTES = 10_000;
/** Past this many, only a refusal starts a quota. */
const MOST_QUOTAS = 5000;
const MOST_QUOTAS_WITH_REFUSED = 10_000;
/** Over all charts. The fullest are thinned first. */
const POINT_BUDGET = 200_000;
const FEWEST_POINTS = 8;

/** Follows every quota that a reply gives evidence of. An error's id is its place among the errors given to it. */
export class Quotas implements Sink {
  readonly #charts: boolean;
  readonly #routes = new RouteKeys();
  readonly #byRoute = new Map<string, Quota>();
  #watched = this.#watchRoutes();
  #forgotRoutes = false;
  #quotasMade = 0;
  #faults = 0;
  #newPoints = 0;
  #untracked = 0;

  /** Without charts, only the summaries are kept. */
  constructor({ charts = true } = {}) {
    this.#charts = charts;
  }

  get size(): number {
    return this.#byRoute.size;
  }

  call(call: Call): void {
    const key = this.#routes.of(call.connection, call);
    const quota = this.#byRoute.get(key);
    const traffic = quota?.traffic ?? this.#trafficOn(key);
    const timeMs = millisOf(call.at);
    traffic.requests++;
    quota?.called(call, timeMs);
    if (!this.#charts) return;
    traffic.plot(timeMs);
    this.#countPoint();
  }

  reply(reply: Reply): void {
    if (!reply.quota) return;
    this.#quotaFor(reply, MOST_QUOTAS)?.sample(millisOf(reply.at), reply.quota, false);
    this.#countPoint();
  }

  fault(fault: Fault): void {
    const id = this.#faults++;
    if (fault.rateLimit) this.#quotaFor(fault, MOST_QUOTAS_WITH_REFUSED)?.refuse(fault, fault.rateLimit, id);
  }

  violation(violation: Violation): void {
    const call = earlyCallOf(violation);
    if (call) this.#byRoute.get(this.#routes.of(call.connection, call))?.retriedEarly(millisOf(call.at));
  }

  /** The quota that an error's request drew on. */
  idFor({ connection, call, rateLimit }: Fault): number | null {
    return call || rateLimit ? (this.#byRoute.get(this.#routes.of(connection, call))?.id ?? null) : null;
  }

  /** Most refusals first, then most requests. */
  summaries(redactor: Redactor, start = 0, end = Infinity): QuotaSummary[] {
    return [...this.#byRoute.values()]
      .sort((a, b) => b.refusals - a.refusals || b.requests - a.requests)
      .slice(start, end)
      .map((quota) => quota.summary(redactor));
  }

  series(id: number, range: Selection["range"], redactor: Redactor): QuotaSeries | null {
    const span = range && { startMs: Math.min(...range), endMs: Math.max(...range) };
    return [...this.#byRoute.values()].find((quota) => quota.id === id)?.series(span, redactor) ?? null;
  }

  /** Starts counting afresh. Ids are not used again. */
  clear(): void {
    this.#byRoute.clear();
    this.#watched = this.#watchRoutes();
    this.#forgotRoutes = false;
    this.#untracked = 0;
  }

  notices(): Notice[] {
    if (this.#untracked === 0) return [];
    const message =
      `Only the first ${formatCount(this.size)} quotas are followed, one for each server, route and caller. ` +
      "Refusals on the others are still listed as errors.";
    return [{ kind: "limit", message, count: this.#untracked }];
  }

  #watchRoutes(): RecentMap<string, Traffic> {
    return new RecentMap(WATCHED_ROUTES, () => (this.#forgotRoutes = true));
  }

  #trafficOn(key: string): Traffic {
    return this.#watched.get(key) ?? this.#watched.set(key, new Traffic(this.#forgotRoutes));
  }

  #quotaFor({ connection, call }: Evidence, most: number): Quota | undefined {
    const key = this.#routes.of(connection, call);
    if (!this.#byRoute.has(key) && this.size < most) {
      const chart = this.#charts ? new Chart() : null;
      this.#byRoute.set(key, new Quota(this.#quotasMade++, { connection, call }, this.#trafficOn(key), chart));
      this.#watched.delete(key);
    }
    const quota = this.#byRoute.get(key);
    if (!quota) this.#untracked++;
    return quota;
  }

  #countPoint(): void {
    if (!this.#charts || ++this.#newPoints < POINT_BUDGET) return;
    this.#newPoints = 0;
    const quotas = [...this.#byRoute.values()];
    const plots = [...this.#watched.values(), ...quotas.flatMap(({ traffic, chart }) => [traffic, chart!])];
    const total = (most: number) => plots.reduce((sum, { size }) => sum + Math.min(size, most), 0);
    let most = 2 ** 17;
    while (most > FEWEST_POINTS && total(most) > POINT_BUDGET) most /= 2;
    for (const plot of plots) if (plot.size > most) plot.shrinkTo(most);
  }
}
