import { credentialsInJson, credentialsInQuery } from "../../session/secrets";
import type { Body } from "./body";
import type { Headers } from "./headers";

interface Request {
  readonly target: string;
  readonly query: string;
  readonly headers: Headers;
  readonly body: Body;
}

/** The credentials in a request's target and body, which a server may echo. */
export function credentialsInRequest({ query, headers, body }: Request): string[] {
  const isForm = headers.mediaType() === "application/x-www-form-urlencoded";
  const form = isForm ? (body.bytes?.toString() ?? "") : "";
  return [...credentialsInQuery(form), ...credentialsInJson(body.json), ...credentialsInQuery(query)];
}
