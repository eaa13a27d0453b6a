import type { QuotaReading } from "../../model";
import { formatInstant } from "../../session/rate-limit";
import { parseItems, parseNumber, type Item } from "./header-values";
import type { Headers } from "./headers";
import {
  readRateLimitHeader,
  readResources,
  readSeparateHeaders,
  readVendors,
  saysAnything,
  windowOf,
  type Reading,
} from "./quota-dialects";

export { windowOf };

/** Draft 6 and before, and then the spellings that came before any draft. */
const PREFIXES = ["ratelimit-", "x-ratelimit-", "x-rate-limit-"];
const FAMILIES = ["ratelimit", "anthropic-ratelimit-", "sforce-limit-info"];
const X_FAMILIES = ["x-rate", "x-user-limit-", "x-app-limit-", "x-hubspot-ratelimit-", "x-shopify-shop-api-call-limit"];
const MOST_QUOTAS = 8;
const NO_QUOTAS: readonly QuotaReading[] = [];

/** Every quota that the headers tell of. First is one that is used up, or else the one that precedence gives. */
export function quotasIn(headers: Headers, nowMs: number): readonly QuotaReading[] {
  if (!mentionsQuota(headers)) return NO_QUOTAS;
  const policies = parseItems(headers.get("ratelimit-policy"));
  const prefixes = PREFIXES.filter((prefix) => headers.hasFamily(prefix));
  const listed = (part: string) => prefixes.flatMap((prefix) => parseItems(headers.get(prefix + part)));
  const numbered = [...listed("policy"), ...listed("limit")];
  const dialects = [
    readRateLimitHeader(headers.get("ratelimit"), policies, nowMs),
    ...prefixes.map((prefix) => readSeparateHeaders(headers, prefix, nowMs)),
    readResources(headers, nowMs),
  ];
  const leaders = dialects.flatMap((readings) => readings.slice(0, 1));
  const main = byPrecedence(leaders, numbered, policies);
  main.name ??= headers.getText("x-ratelimit-resource") ?? headers.getText("x-ratelimit-bucket");

  const quotas = saysAnything(main) ? [main] : [];
  for (const reading of dialects.flat()) {
    if (quotas.length < MOST_QUOTAS && isAnother(reading, quotas))
      quotas.push({ ...reading, windowMs: reading.windowMs ?? windowFor(reading.limit, numbered) });
  }
  quotas.push(...readVendors(headers, nowMs).slice(0, MOST_QUOTAS));
  return quotas.sort((a, b) => Number(b.remaining === 0) - Number(a.remaining === 0)).map(toQuota);
}

function mentionsQuota(headers: Headers): boolean {
  const isPresent = (family: string) => headers.hasFamily(family);
  return FAMILIES.some(isPresent) || (isPresent("x-") && X_FAMILIES.some(isPresent));
}

/** Each field from the first dialect that gives it. */
function byPrecedence(readings: Reading[], numbered: Item[], policies: Item[]): Reading {
  const first = (key: Exclude<keyof Reading, "name">) =>
    readings.map((reading) => reading[key] ?? null).find((value) => value !== null) ?? null;
  const limit = first("limit") ?? parseNumber(policies.find(({ value }) => parseNumber(value) !== null)?.value);
  return {
    name: readings.find(saysAnything)?.name,
    limit,
    remaining: first("remaining"),
    resetMs: first("resetMs"),
    windowMs: first("windowMs") ?? windowFor(limit, numbered),
  };
}

function windowFor(limit: Reading["limit"], items: Item[]): number | null {
  if (typeof limit !== "number") return null;
  return windowOf(items.find(({ value, parameters }) => parseNumber(value) === limit && parameters.has("w")));
}

/** Servers often say the same thing in two dialects. */
function isAnother({ name, limit = null, remaining = null }: Reading, known: Reading[]): boolean {
  if (remaining === null || (!name && limit === null)) return false;
  return !known.some((other) => (name && other.name ? other.name === name : other.limit === limit));
}

function toQuota({ name, limit = null, remaining = null, windowMs = null, resetMs }: Reading): QuotaReading {
  const resetAt = formatInstant(resetMs ?? null);
  return { name: name ?? null, limit, remaining, windowMs, resetAt, retryAfterMs: null };
}
