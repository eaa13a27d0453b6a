export interface QuotaSummary {
  readonly id: number;
  readonly protocol: string;
  readonly host: string | null;
  /** The server's own name for it. */
  readonly name: string | null;
  /** The operations that spent it, the busiest first. */
  readonly operations: readonly string[];
  readonly server: string;
  /** The route or method; `null` where the request is not in the capture. */
  readonly operation: string | null;
  /** The client's address, with its tenant or credential. */
  readonly caller: string;
  readonly limit: number | null;
  readonly windowMs: number | null;
  readonly requests: number;
  readonly refusals: number;
  readonly earlyRetries: number;
  /** "Limit 10 per 60 s. 14 of 52 requests refused; 3 retried before the wait was over." */
  readonly sentence: string;
}

/** Each list is in time order, and thinned where it is too long to draw. */
export interface QuotaSeries extends QuotaSummary {
  readonly startMs: number;
  readonly endMs: number;
  readonly samples: readonly { readonly timeMs: number; readonly remaining: number; readonly limit: number | null }[];
  readonly rate: { readonly stepMs: number; readonly counts: readonly number[] };
  readonly refused: readonly { readonly timeMs: number; readonly errorId: number; readonly waitMs: number | null }[];
  readonly resetsMs: readonly number[];
  readonly earlyMs: readonly number[];
}
