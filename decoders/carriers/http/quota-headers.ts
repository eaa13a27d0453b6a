import type { RateLimit } from "../../model";
import { formatInstant, secondsToMillis } from "../../session/rate-limit";
import { parseItems, parseNumber, parseReset, splitPair, type Item } from "./header-values";
import type { Headers } from "./headers";

const DRAFT_7 = /^(limit|remaining|reset)\s*=/i;
/** Draft 6 and before, and then the spellings that came before any draft. */
const PREFIXES = ["ratelimit-", "x-ratelimit-", "x-rate-limit-"];
const FAMILIES = ["ratelimit", "x-rate", "anthropic-ratelimit-"];
const PER_RESOURCE = [
  /^x-ratelimit-(?<part>limit|remaining|reset)-(?<resource>(?!after$).+)$/,
  /^anthropic-ratelimit-(?<resource>.+)-(?<part>limit|remaining|reset)$/,
];

/** What one dialect says. */
interface Reading {
  limit?: number | null;
  remaining?: number | null;
  resetMs?: number | null;
  windowMs?: number | null;
}

/** What a response's headers say of a quota, in any dialect; `null` if nothing. It never includes a wait. */
export function quotaOf(headers: Headers, nowMs: number): RateLimit | null {
  if (!FAMILIES.some((prefix) => headers.hasFamily(prefix))) return null;
  const policies = parseItems(headers.get("ratelimit-policy"));
  const readings = [
    readRateLimitHeader(headers.get("ratelimit"), policies, nowMs),
    ...PREFIXES.map((prefix) => readSeparateHeaders(headers, prefix, nowMs)),
  ];
  const numbered = [...policies, ...PREFIXES.flatMap((prefix) => parseItems(headers.get(`${prefix}limit`)))];
  const stated = first(readings, "limit");
  if (stated !== null) readings.push({ windowMs: windowFor(stated, numbered) });
  readings.push(readScarcestResource(headers, nowMs));
  const policy = policies.find(({ value }) => parseNumber(value) !== null);
  if (policy && first(readings, "limit") === null)
    readings.push({ limit: Number(policy.value), windowMs: windowOf(policy) });

  const quota = {
    limit: first(readings, "limit"),
    remaining: first(readings, "remaining"),
    windowMs: first(readings, "windowMs"),
    resetAt: formatInstant(first(readings, "resetMs")),
    retryAfterMs: null,
  };
  return Object.values(quota).some((value) => value !== null) ? quota : null;
}

export function windowOf(policy: Item | undefined): number | null {
  return secondsToMillis(parseNumber(policy?.parameters.get("w"))) || null;
}

function first(readings: Reading[], key: keyof Reading): number | null {
  return readings.map((reading) => reading[key] ?? null).find((value) => value !== null) ?? null;
}

function windowFor(limit: number, items: Item[]): number | null {
  return windowOf(items.find(({ value, parameters }) => parseNumber(value) === limit && parameters.has("w")));
}

function readRateLimitHeader(header: string | null, policies: Item[], nowMs: number): Reading {
  if (header && DRAFT_7.test(header)) {
    const members = new Map(parseItems(header).map(({ value }) => splitPair(value)));
    const [limit, remaining] = [parseNumber(members.get("limit")), parseNumber(members.get("remaining"))];
    return { limit, remaining, resetMs: parseReset(members.get("reset"), nowMs) };
  }
  if (!header) return policies.length === 1 && policies[0]?.parameters.has("q") ? readPolicy(policies[0]) : {};
  const quotas = parseItems(header).map(({ value, parameters }) => ({
    name: value,
    remaining: parseNumber(parameters.get("r") ?? parameters.get("a")),
    resetMs: parseReset(parameters.get("t") ?? parameters.get("w"), nowMs),
  }));
  const chosen = scarcest(quotas, ({ remaining }) => remaining ?? Infinity);
  return { ...chosen, ...readPolicy(policies.find(({ value }) => value === chosen?.name)) };
}

function readPolicy(policy: Item | undefined): Reading {
  return { limit: parseNumber(policy?.parameters.get("q")), windowMs: windowOf(policy) };
}

function readSeparateHeaders(headers: Headers, prefix: string, nowMs: number): Reading {
  const delayMs = secondsToMillis(parseNumber(headers.get(`${prefix}reset-after`)));
  return {
    limit: parseNumber(parseItems(headers.get(`${prefix}limit`))[0]?.value),
    remaining: parseNumber(headers.get(`${prefix}remaining`)),
    resetMs: delayMs === null ? parseReset(headers.getText(`${prefix}reset`), nowMs) : Math.floor(nowMs) + delayMs,
  };
}

/** For APIs that count requests and tokens apart. */
function readScarcestResource(headers: Headers, nowMs: number): Reading {
  const resources = new Map<string, Reading>();
  for (const [name, value] of headers.entries()) {
    const { part, resource } = PER_RESOURCE.map((form) => form.exec(name.toLowerCase())?.groups).find(Boolean) ?? {};
    if (!resource) continue;
    const reading = resources.get(resource) ?? {};
    if (part === "reset") reading.resetMs = parseReset(value.trim(), nowMs);
    else reading[part === "limit" ? "limit" : "remaining"] = parseNumber(value.trim());
    resources.set(resource, reading);
  }
  const share = ({ remaining = null, limit = null }: Reading) => {
    if (remaining === 0) return 0;
    return remaining !== null && limit ? remaining / limit : Infinity;
  };
  return scarcest([...resources.values()], share) ?? {};
}

/** On a tie, the one that resets later; then the first. */
function scarcest<T extends Reading>(readings: T[], scarcity: (reading: T) => number): T | undefined {
  return readings.sort((a, b) => scarcity(a) - scarcity(b) || (b.resetMs ?? 0) - (a.resetMs ?? 0))[0];
}
