import { asAmount, asObject } from "../../data/json";
import { millisOf, type QuotaReading, type RateLimit } from "../../model";
import { UNKNOWN_RATE_LIMIT, secondsToMillis } from "../../session/rate-limit";
import { parseHttpDate, parseNumber } from "./header-values";
import type { HttpResponse } from "./messages";
import { quotaOf } from "./quota-headers";

/** All that a response says of quotas and waits, whether or not it is a refusal. */
export function statedRateLimit(response: HttpResponse): RateLimit {
  const quota = quotaOf(response.headers, millisOf(response.at)) ?? UNKNOWN_RATE_LIMIT;
  return { ...quota, retryAfterMs: waitOf(response) };
}

/** The same, but `null` unless the status says that the client is being paced. */
export function rateLimitByStatus(response: HttpResponse): RateLimit | null {
  const { status } = response;
  if (status !== 429 && status !== 403 && status !== 503) return null;
  const stated = statedRateLimit(response);
  const paced = status === 429 || stated.retryAfterMs !== null || (status === 403 && stated.remaining === 0);
  return paced ? stated : null;
}

function waitOf({ headers, body, at }: HttpResponse): number | null {
  const millis = parseNumber(headers.get("retry-after-ms"));
  if (millis !== null) return Math.round(millis);
  const json = asObject(body.json);
  const inBody = typeof json?.global === "boolean" ? asAmount(json.retry_after) : null;
  const seconds = inBody ?? parseNumber(headers.get("retry-after"));
  if (seconds !== null) return secondsToMillis(seconds);
  const until = parseHttpDate(headers.get("retry-after"));
  // Both dates are the server's, so it does not matter if its clock is wrong.
  return until === null ? null : Math.max(0, until - (parseHttpDate(headers.get("date")) ?? Math.floor(millisOf(at))));
}

const NO_QUOTAS: readonly QuotaReading[] = [];

/** Every quota that a response tells of. The scarcest is first. */
export function quotasOf({ headers, at }: HttpResponse): readonly QuotaReading[] {
  const quota = quotaOf(headers, millisOf(at));
  return quota ? [{ ...quota, name: null }] : NO_QUOTAS;
}
