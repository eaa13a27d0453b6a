import { spanOf, type Span } from "./spans";

const SCHEME = /^\s*(?:[A-Za-z][\w-]{0,31} +(?=\S))?/;
const COOKIE = /(?<=^|;)([^=;]*=)?([^;]*)/g;

/** Finds the credentials in the value of a secret header. Schemes, cookie names and attributes stay readable. */
export function findInSecretHeader(name: string, value: string): Span[] {
  const header = name.toLowerCase();
  if (header === "cookie") return cookieValues(value);
  if (header === "set-cookie") return cookieValues(value.split(";", 1)[0]!);
  const start = header.endsWith("authorization") ? SCHEME.exec(value)![0].length : 0;
  return trimmed(value.slice(start), start);
}

function cookieValues(cookies: string): Span[] {
  return [...cookies.matchAll(COOKIE)].flatMap(({ 1: name = "", 2: value = "", index }) => {
    const quoted = /^"(.*)"$/.exec(value);
    return quoted ? trimmed(quoted[1]!, index + name.length + 1) : trimmed(value, index + name.length);
  });
}

function trimmed(value: string, start: number): Span[] {
  const secret = value.trim();
  return secret === "" ? [] : [spanOf(secret, start + value.indexOf(secret))];
}
