import type { HttpRequest } from "../../api";
import { asObject, asString, asText, parseObject, type JsonObject } from "../../data/json";

const NAMED = /\b(?:query|mutation|subscription)\s+([_A-Za-z]\w*)/;

/** What a request asks for: one operation, or a batch. It may turn out to be no GraphQL at all. */
export function operationsOf(request: HttpRequest): JsonObject[] {
  const { json, bytes } = request.body;
  if (Array.isArray(json)) return json.map((operation) => asObject(operation) ?? {});
  const { extensions = "", ...inUrl } = Object.fromEntries(new URLSearchParams(request.query));
  const inBody = request.headers.mediaType() === "application/graphql" ? { query: bytes?.toString() } : asObject(json);
  return [{ ...inUrl, extensions: parseObject(Buffer.from(extensions)), ...inBody }];
}

export function isOperation({ query, extensions }: JsonObject): boolean {
  return !!asString(query)?.includes("{") || asObject(extensions)?.persistedQuery !== undefined;
}

export function nameOf({ operationName, query }: JsonObject): string | null {
  return asText(operationName) ?? NAMED.exec(asString(query) ?? "")?.[1] ?? null;
}
