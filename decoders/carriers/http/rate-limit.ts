import { millisOf, type QuotaReading, type RateLimit } from "../../model";
import { secondsToMillis, withWait } from "../../session/rate-limit";
import { parseHttpDate, parseNumber } from "./header-values";
import type { HttpResponse } from "./messages";
import {
  discordWaitIn,
  exceedsRequestLimit,
  mayHaveThrottleStatus,
  retryInfoIn,
  throttleStatusIn,
} from "./quota-bodies";
import { quotasIn } from "./quota-headers";

/** All that a response says of quotas and waits, whether or not it is a refusal. */
export function statedRateLimit(response: HttpResponse): RateLimit {
  const quota = quotasIn(response.headers, millisOf(response.at))[0] ?? throttleStatusIn(response.body);
  return withWait(quota, waitOf(response));
}

/** The same, but `null` unless the status says that the client is being paced. */
export function rateLimitByStatus(response: HttpResponse): RateLimit | null {
  const { status, body } = response;
  if (status !== 429 && status !== 403 && status !== 503) return null;
  const stated = statedRateLimit(response);
  if (status === 429 || stated.retryAfterMs !== null) return stated;
  return status === 403 && (stated.remaining === 0 || exceedsRequestLimit(body)) ? stated : null;
}

/** Every quota that a response tells of. The scarcest is first. */
export function quotasOf({ headers, body, at }: HttpResponse): readonly QuotaReading[] {
  const quotas = quotasIn(headers, millisOf(at));
  const inBody = mayHaveThrottleStatus(body) && throttleStatusIn(body);
  return inBody ? [...quotas, inBody] : quotas;
}

function waitOf(response: HttpResponse): number | null {
  const millis = parseNumber(response.headers.get("retry-after-ms"));
  if (millis !== null) return Math.round(millis);
  return discordWaitIn(response.body) ?? retryAfterOf(response) ?? retryInfoIn(response.body);
}

function retryAfterOf({ headers, at }: HttpResponse): number | null {
  const seconds = parseNumber(headers.get("retry-after"));
  if (seconds !== null) return secondsToMillis(seconds);
  const until = parseHttpDate(headers.get("retry-after"));
  // Both dates are the server's, so it does not matter if its clock is wrong.
  return until === null ? null : Math.max(0, until - (parseHttpDate(headers.get("date")) ?? Math.floor(millisOf(at))));
}
