import { isSecretHeader, isSecretName } from "../../decoders";
import { findInSecretHeader } from "./headers";
import { spanOf, type Span } from "./spans";
import { jsonUnescaped, percentDecoded } from "./spellings";
import { isOrdinaryWord, looksLikeCredential } from "./words";

/** A name, the quote that closes it, and its separator. The quote is escaped where JSON is quoted in JSON. */
const NAME = /(?<![\w.%[\]-])([\w.%[\]-]{1,80})(\\?["']|&quot;)? ?(=>|=|:)([ \t]{0,8})/g;
const QUOTE = /\s{0,64}(\\?["']|&quot;)/y;
const NUMBER = /-?\d[\d.eE+-]*/y;
const PARAMETER = /[^\s&#;,"'<>\\)}\]]*/y;
const WORD = /[\w.~+/=%-]*/y;
const REST_OF_LINE = /[^\r\n]*/y;

/** Finds the values that follow a secret's name: in a query, a form, a header line, JSON, or a sentence. */
export function findPairs(text: string): Span[] {
  const spans: Span[] = [];
  NAME.lastIndex = 0;
  for (let pair = NAME.exec(text); pair; pair = NAME.exec(text)) {
    const name = lastPartOf(percentDecoded(pair[1]!));
    if (!namesSecret(name)) continue;
    const value = valueAfter(pair, name);
    if (!value) continue;
    for (const span of findInSecretValue(name, text.slice(value.start, value.end))) {
      const secret = value.quoted ? jsonUnescaped(span.secret) : span.secret;
      spans.push({ start: value.start + span.start, end: value.start + span.end, secret });
    }
    NAME.lastIndex = value.end;
  }
  return spans;
}

export function namesSecret(name: string): boolean {
  return isSecretName(name) || isSecretHeader(name);
}

/** All of the value, apart from what a header's syntax shows to be no secret. */
export function findInSecretValue(name: string, value: string): Span[] {
  if (isSecretHeader(name)) return findInSecretHeader(name, value);
  if (/^bearer \S/i.test(value)) return findInSecretHeader("authorization", value);
  return value === "" ? [] : [spanOf(value, 0)];
}

/** Forms write a nested member as `user[password]`. */
function lastPartOf(name: string): string {
  return name.split(/[[\]]/).findLast((part) => part !== "") ?? name;
}

interface Value {
  readonly start: number;
  readonly end: number;
  readonly quoted?: boolean;
}

function valueAfter(pair: RegExpExecArray, name: string): Value | null {
  const { input: text, index, 0: whole, 2: nameQuote, 3: separator, 4: space } = pair;
  const start = index + whole.length;
  const isPlainly = nameQuote !== undefined || (separator === "=" && space === "");
  const quoted = quotedValue(text, start);
  if (quoted) return isPlainly || looksLikeCredential(text.slice(quoted.start, quoted.end)) ? quoted : null;
  if (nameQuote && separator === ":") return run(NUMBER, text, start) ?? credentialWord(text, start);
  if (isPlainly) return parameter(text, start, index);
  return isSecretHeader(name) ? headerValue(text, start, index) : credentialWord(text, start);
}

/** A string that is never closed was cut short, and runs to the end. */
function quotedValue(text: string, position: number): Value | null {
  QUOTE.lastIndex = position;
  const quote = QUOTE.exec(text)?.[1];
  if (quote === undefined) return null;
  const start = QUOTE.lastIndex;
  let end = start;
  while (end < text.length && !text.startsWith(quote, end)) end += text[end] === "\\" ? 2 : 1;
  return { start, end: Math.min(end, text.length), quoted: true };
}

/** In a query every value counts. Elsewhere, `token=expired` is a remark. */
function parameter(text: string, start: number, nameStart: number): Value | null {
  const value = run(PARAMETER, text, start);
  if (!value || /[?&]/.test(text.charAt(nameStart - 1))) return value;
  return isOrdinaryWord(text.slice(value.start, value.end)) ? null : value;
}

/** A line of an echoed request is a header. Inside a sentence, "Authorization: missing" is not. */
function headerValue(text: string, start: number, nameStart: number): Value | null {
  if (text[nameStart - 1] === "\n") return run(REST_OF_LINE, text, start);
  const phrase = /^(?:[\w-]{1,64}=[^\s;]+(?:; ?[\w-]{1,64}=[^\s;]+)*|[A-Z]\w{1,15} ([\w.~+/=%-]+))/;
  const { 0: whole, 1: word } = phrase.exec(text.slice(start, start + 8192)) ?? [];
  if (whole === undefined || (word !== undefined && !looksLikeCredential(word))) return credentialWord(text, start);
  return { start, end: start + whole.length };
}

function credentialWord(text: string, start: number): Value | null {
  const word = run(WORD, text, start);
  if (!word) return null;
  const end = text[word.end - 1] === "." ? word.end - 1 : word.end;
  return looksLikeCredential(text.slice(start, end)) ? { start, end } : null;
}

function run(pattern: RegExp, text: string, start: number): Value | null {
  pattern.lastIndex = start;
  return pattern.test(text) && pattern.lastIndex > start ? { start, end: pattern.lastIndex } : null;
}
