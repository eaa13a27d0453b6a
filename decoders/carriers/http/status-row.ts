import { isUtf8 } from "node:buffer";
import { asObject, asString, type JsonObject } from "../../data/json";
import { explainCode, type RateLimit, type Retry } from "../../model";
import { catalogue } from "./catalogue";
import type { AnsweredExchange } from "./extension";
import type { HttpResponse } from "./messages";
import { rateLimitByStatus } from "./rate-limit";

const MAX_TEXT_MESSAGE = 1024;

/** The row for a 4xx or 5xx that no more specific protocol has claimed. */
export function claimByStatus(exchange: AnsweredExchange): boolean {
  const { response } = exchange;
  if (response.status < 400 || response.status > 599) return false;
  const details = asObject(response.body.json);
  const rateLimit = rateLimitByStatus(response);
  const facts = { code: String(response.status), message: messageOf(response, details), details, rateLimit };
  exchange.fault(catalogue, response.status === 403 && rateLimit ? { ...facts, ...QUOTA_AS_403 } : facts);
  return true;
}

const QUOTA_AS_403 = {
  retry: "yes",
  meaning: "The server refuses the request, and its headers show why: a rate limit has been used up.",
  advice: "Wait for as long as the server asks, or until the quota resets, and then send the request again.",
} as const;

/** What `retry` would be on an `http` row for this response. */
export function retryByStatus(status: number, rateLimit: RateLimit | null): Retry {
  if (status < 400) return "no";
  return status === 403 && rateLimit ? QUOTA_AS_403.retry : explainCode(catalogue, String(status)).retry;
}

function messageOf({ headers, body }: HttpResponse, json: JsonObject | null): string | null {
  const type = headers.mediaType();
  if (type === "application/problem+json") return asString(json?.detail) ?? asString(json?.title);
  if (json) {
    const { message, error, error_description: description, detail, title } = json;
    return asString(
      [message, asObject(error)?.message, description, error, detail, title].find((one) => typeof one === "string"),
    );
  }
  const { bytes } = body;
  if (!bytes || bytes.length === 0 || bytes.length > MAX_TEXT_MESSAGE || !isUtf8(bytes)) return null;
  const text = bytes.toString();
  return (type === null || type.startsWith("text/")) && !text.trimStart().startsWith("<") ? text : null;
}
