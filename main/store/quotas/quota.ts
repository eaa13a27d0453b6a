import { formatEndpoint, millisOf, type Call, type Connection, type Fault, type RateLimit } from "../../../decoders";
import type { QuotaSeries, QuotaSummary } from "../../api/quotas";
import type { Redactor } from "../../redaction";
import { TIMER_SLACK_MS } from "../early-retry";
import type { TimeSpan } from "../timeline";
import { formatCount, formatDuration, plural } from "../wording";
import { Allowance } from "./allowance";
import type { Chart } from "./chart";
import type { Traffic } from "./traffic";

/** The reply that first showed that a route has a quota. */
export interface Evidence {
  readonly connection: Connection;
  readonly call: Call | null;
}

/** One caller's use of one route on one server. */
export class Quota {
  refusals = 0;
  #earlyRetries = 0;
  readonly #allowance = new Allowance();
  #lastRefusal: Fault | null = null;
  #wait: TimeSpan | null = null;
  #firstMs = Infinity;
  #lastMs = -Infinity;

  constructor(
    readonly id: number,
    private readonly evidence: Evidence,
    readonly traffic: Traffic,
    readonly chart: Chart | null,
  ) {}

  /** Judges calls that no conformance rule does. */
  called(call: Call, timeMs: number): void {
    if (call.paced || !this.#wait || call === this.#lastRefusal?.call) return;
    if (timeMs >= this.#wait.startMs && timeMs < this.#wait.endMs - TIMER_SLACK_MS) this.retriedEarly(timeMs);
  }

  retriedEarly(timeMs: number): void {
    this.#earlyRetries++;
    this.chart?.addEarlyRetry(timeMs);
  }

  refuse(fault: Fault, rateLimit: RateLimit, errorId: number): void {
    // One reply may carry several errors.
    if (fault.call && fault.call === this.#lastRefusal?.call) return;
    const timeMs = millisOf(fault.at);
    const waitMs = rateLimit.retryAfterMs;
    this.refusals++;
    this.#lastRefusal = fault;
    if (waitMs) this.#wait = { startMs: timeMs, endMs: timeMs + waitMs };
    this.chart?.addRefusal({ timeMs, errorId, waitMs });
    this.sample(timeMs, rateLimit, true);
  }

  sample(timeMs: number, rateLimit: RateLimit, refused: boolean): void {
    const { limit, remaining, resetAt } = rateLimit;
    const resetMs = resetAt === null ? NaN : Date.parse(resetAt);
    this.#firstMs = Math.min(this.#firstMs, timeMs);
    this.#lastMs = Math.max(this.#lastMs, timeMs);
    this.#allowance.add(rateLimit, Number.isNaN(resetMs) ? null : resetMs - timeMs, refused);
    if (remaining !== null) this.chart?.addSample({ timeMs, remaining, limit });
    this.chart?.addReset(resetMs, timeMs);
  }

  get requests(): number {
    return Math.max(this.traffic.requests, this.refusals);
  }

  summary(redactor: Redactor): QuotaSummary {
    const { connection, call } = this.evidence;
    const [asking, asked] = call?.from === "server" ? (["server", "client"] as const) : (["client", "server"] as const);
    const secrets = this.#lastRefusal?.secrets ?? call?.secrets ?? [];
    const headers = (call?.caller ?? []).map(([name, value]) => `${name}: ${redactor.header(name, value)}`);
    return {
      id: this.id,
      protocol: this.#lastRefusal?.protocol ?? call?.protocol ?? connection.protocols.at(-1) ?? "",
      host: call?.host ?? null,
      name: null,
      operations: call?.operation ? [redactor.text(call.operation, secrets)] : [],
      server: formatEndpoint(connection[asked]),
      operation: typeof call?.name === "string" ? redactor.text(call.name, secrets) : null,
      caller: [connection[asking].address, ...headers].join(", "),
      limit: this.#allowance.limit,
      windowMs: this.#allowance.windowMs,
      requests: this.requests,
      refusals: this.refusals,
      earlyRetries: this.#earlyRetries,
      sentence: `${this.#limitSentence()} ${this.#useSentence()}`,
    };
  }

  series(range: TimeSpan | null, redactor: Redactor): QuotaSeries | null {
    return this.chart && { ...this.summary(redactor), ...this.chart.series(range ?? this.#span(), this.traffic) };
  }

  /** Runs on into the last wait, but not so far that an hour's wait flattens a second's traffic. */
  #span(): TimeSpan {
    const { startMs, endMs } = this.traffic.widen({ startMs: this.#firstMs, endMs: this.#lastMs });
    const farthestMs = endMs + Math.max(1000, (endMs - startMs) / 2);
    return { startMs, endMs: Math.max(endMs, Math.min(this.#wait?.endMs ?? endMs, farthestMs)) };
  }

  #limitSentence(): string {
    const { limit, windowMs, varied } = this.#allowance;
    if (limit === null) return "No limit was stated.";
    const per = windowMs === null ? "" : ` per ${formatDuration(windowMs)}`;
    return `Limit ${formatCount(limit)}${per}${varied ? ", though other limits were also stated" : ""}.`;
  }

  #useSentence(): string {
    if (!this.evidence.call) return `${plural(this.refusals, "refusal")}, with no request to pair in the capture.`;
    const requests = `${this.traffic.partial ? "at least " : ""}${plural(this.requests, "request")}`;
    const early = this.#earlyRetries ? `; ${formatCount(this.#earlyRetries)} retried before the wait was over` : "";
    return `${formatCount(this.refusals)} of ${requests} refused${early}.`;
  }
}
