import { asAmount, asObject, asString } from "../../data/json";
import type { QuotaReading } from "../../model";
import { UNKNOWN_RATE_LIMIT, secondsToMillis } from "../../session/rate-limit";
import type { Body } from "./body";
import { parseDuration } from "./header-values";

const CLOSE_BRACE = 0x7d;
const THROTTLE_STATUS = Buffer.from('"throttleStatus"');

/** Shopify's count of GraphQL points. */
export function throttleStatusIn({ json }: Body): QuotaReading | null {
  const status = asObject(asObject(asObject(firstMember(json)?.extensions)?.cost)?.throttleStatus);
  const [limit, remaining] = [asAmount(status?.maximumAvailable), asAmount(status?.currentlyAvailable)];
  return limit === null && remaining === null ? null : { ...UNKNOWN_RATE_LIMIT, name: null, limit, remaining };
}

/** Spares most successes a search: the status comes last, and deep, so the body ends in a run of braces. */
export function mayHaveThrottleStatus({ bytes }: Body): boolean {
  if (!bytes || bytes.length < THROTTLE_STATUS.length) return false;
  return (
    bytes[bytes.length - 2] === CLOSE_BRACE &&
    bytes[bytes.length - 3] === CLOSE_BRACE &&
    bytes.includes(THROTTLE_STATUS)
  );
}

/** Salesforce refuses with a 403, which may carry no count. */
export function exceedsRequestLimit({ json }: Body): boolean {
  return firstMember(json)?.errorCode === "REQUEST_LIMIT_EXCEEDED";
}

export function discordWaitIn({ json }: Body): number | null {
  const body = asObject(json);
  return typeof body?.global === "boolean" ? secondsToMillis(asAmount(body.retry_after)) : null;
}

/** Google's `RetryInfo`, whose delay reads like `"1.5s"`. */
export function retryInfoIn({ json }: Body): number | null {
  const details = asObject(firstMember(json)?.error)?.details;
  if (!Array.isArray(details)) return null;
  const info = details.map(asObject).find((detail) => asString(detail?.["@type"])?.endsWith("google.rpc.RetryInfo"));
  const delayMs = parseDuration(asString(info?.retryDelay) ?? "");
  return delayMs === null ? null : Math.round(delayMs);
}

function firstMember(json: unknown) {
  return asObject(Array.isArray(json) ? json[0] : json);
}
