import type { Call, Fault, RateLimit } from "../../../decoders";

/** An error that has a `rateLimit`. */
export interface Setback {
  readonly fault: Fault;
  readonly rateLimit: RateLimit;
  readonly errorId: number;
}

const NAMES_A_QUOTA = /rate.?limit|throttl|quota|too.?many|exhausted|slow.?down/i;

/** As an outage does: it asks for a wait, and neither its status, its code nor its figures blame a quota. */
export function onlyAsksToWait({ fault, rateLimit: { limit, remaining, retryAfterMs } }: Setback): boolean {
  if (retryAfterMs === null || remaining === 0 || fault.status === 429 || fault.status === 403) return false;
  if (NAMES_A_QUOTA.test(`${fault.code} ${fault.name} ${fault.appCode}`)) return false;
  return limit === null || fault.status === 503;
}

/** A batch is one request to a quota. */
export function isSameRequest(a: Call | null, b: Call | null): boolean {
  if (!a || !b || a === b) return a === b;
  return a.batchIndex !== b.batchIndex && a.connection === b.connection && a.messageIndex === b.messageIndex;
}
