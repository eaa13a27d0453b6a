import type { ErrorRow, RateLimit, RequestRow, Retry } from "../../decoders";
import type { QuotaSummary } from "../api/quotas";
import { formatCount, formatDuration } from "../store/wording";
import { clip } from "./visible";

export const RETRY_WORDS: Readonly<Record<Retry, string>> = {
  yes: "retry",
  no: "do not retry",
  maybe: "retry may help",
};

export function times(count: number): string {
  return count === 1 ? "once" : `${formatCount(count)} times`;
}

/** "1002 InvalidFrame", or the code alone where it is its own name. */
export function codeLabel({ code, name }: Pick<ErrorRow, "code" | "name">): string {
  return name === null || name === code ? code : `${code} ${name}`;
}

export function requestLabel({ name, id }: RequestRow): string {
  return name ?? (id === null ? "(unnamed)" : `id ${clip(id, 13)}`);
}

export function latencyLabel(request: RequestRow | null): string {
  return request ? formatDuration(Number(request.latencyMs.toFixed(2))) : "";
}

/** "wait 2 s, 0 of 10 left per 60 s", from whatever parts are known. */
export function rateLimitLabel(rateLimit: RateLimit | null): string {
  if (!rateLimit) return "";
  const { limit, remaining, windowMs, resetAt, retryAfterMs } = rateLimit;
  const per = windowMs === null ? "" : ` per ${formatDuration(windowMs)}`;
  const parts = [];
  if (retryAfterMs !== null) parts.push(`wait ${formatDuration(retryAfterMs)}`);
  if (remaining !== null)
    parts.push(`${formatCount(remaining)}${limit === null ? "" : ` of ${formatCount(limit)}`} left${per}`);
  else if (limit !== null) parts.push(`limit ${formatCount(limit)}${per}`);
  if (resetAt !== null && retryAfterMs === null) parts.push(`resets ${resetAt}`);
  return parts.join(", ");
}

/** How long a capture ran. Past two minutes, the nearest minute is enough. */
export function spanLabel(ms: number): string {
  return formatDuration(ms < 120_000 ? ms : Math.round(ms / 60_000) * 60_000);
}

/** The time of day in an ISO 8601 time, to the millisecond. */
export function timeOfDay(iso: string): string {
  return iso.slice(iso.indexOf("T") + 1, -1).slice(0, 12);
}

/** "2026-12-20 00:08:32 UTC". */
export function instant(ms: number): string {
  return `${new Date(ms).toISOString().slice(0, -5).replace("T", " ")} UTC`;
}

export function quotaLabel({ operation, server }: QuotaSummary): string {
  return `${operation ?? "Unknown request"} at ${server}`;
}

/** "a, b and c". */
export function listed(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}
