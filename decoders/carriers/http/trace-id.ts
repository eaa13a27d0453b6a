import type { Headers } from "./headers";

const FORMS = [
  ["traceparent", /^[\da-f]{2}-([\da-f]{32})-/i],
  ["b3", /^([\da-f]{32}|[\da-f]{16})-/i],
  ["x-b3-traceid", /^([\da-f]{32}|[\da-f]{16})$/i],
  ["x-amzn-trace-id", /(?:^|;)\s*Root=([\da-f-]{1,64})/i],
] as const;

/** The id by which a tracing system knows the request. All zeros means that it has none. */
export function traceIdOf(headers: Headers): string | null {
  for (let index = 0; index < FORMS.length; index++) {
    const form = FORMS[index]!;
    const value = headers.get(form[0]);
    const id = value && form[1].exec(value)?.[1];
    if (id && /[^0]/.test(id)) return id.toLowerCase();
  }
  return null;
}
