import { spanOf, type Span } from "./spans";

const SCHEME = /^\s*[A-Za-z][\w-]{0,31} +(?=\S)/;
const BEARER = /^\s*bearer +(?=\S)/i;
const COOKIE = /(?<=^|;)([^=;]*=)?([^;]*)/g;

/** Finds the credentials in a value that has a secret's name. Schemes, cookie names and attributes stay readable. */
export function findInSecretValue(name: string, value: string): Span[] {
  if (/^set-cookie$/i.test(name)) return cookieValues(value.split(";", 1)[0]!);
  if (/^cookie$/i.test(name)) return cookieValues(value);
  const start = (/authorization$/i.test(name) ? SCHEME : BEARER).exec(value)?.[0].length ?? 0;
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
