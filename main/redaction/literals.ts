import type { Span } from "./spans";
import { isOrdinaryWord } from "./words";

/** The form is that of decoders/data/literals.ts: text and literals by turns, with a NUL between. */
const MARK = "\0";
const PREFIX = MARK + MARK;
const BEGINNING = 24;
/** These keep the search linear. */
const MOST_ECHOED = 64;
const MOST_NEAR_MISSES = 64;
/** Such a value turns up in a sentence by chance, so it counts only in quotes. */
const COMMONPLACE = /^(?:.{0,3}|column|exists?|input|table|type|value)$/s;
const QUOTE = /["'«»“”„]/;

export function isMarkedText(secret: string): boolean {
  return secret.startsWith(PREFIX);
}

/** Finds the literals of a marked text: in place, where `text` quotes it, and wherever else they are repeated. */
export function findLiterals(text: string, marked: string, spans: Span[], encode = (plain: string) => plain): void {
  const parts = marked.slice(PREFIX.length).split(MARK);
  const literals: Span[] = [];
  let whole = "";
  for (const [index, part] of parts.entries()) {
    const start = whole.length;
    whole += encode(part);
    if (index % 2 === 1 && part !== "") literals.push({ start, end: whole.length, secret: part });
  }
  if (parts.some((part, index) => index % 2 === 0 && part !== "")) findInPlace(text, whole, literals, spans);
  const values = new Set(literals.map(({ secret }) => secret));
  for (const value of [...values].slice(0, MOST_ECHOED)) findRepeats(text, encode(value), value, spans);
}

function findInPlace(text: string, whole: string, literals: readonly Span[], spans: Span[]): void {
  const beginning = whole.slice(0, BEGINNING);
  for (let at = text.indexOf(beginning), misses = 0; at >= 0 && misses < MOST_NEAR_MISSES;) {
    let length = beginning.length;
    while (length < whole.length && text[at + length] === whole[length]) length++;
    const found = length === whole.length || at + length === text.length || text[at + length] === "…";
    for (const { start, end, secret } of found ? literals : []) {
      if (start < length) spans.push({ start: at + start, end: at + Math.min(end, length), secret });
    }
    if (!found) misses++;
    at = text.indexOf(beginning, at + (found ? length : 1));
  }
}

function findRepeats(text: string, spelling: string, secret: string, spans: Span[]): void {
  const needsQuotes = COMMONPLACE.test(secret) || isOrdinaryWord(secret);
  for (let start = text.indexOf(spelling); start >= 0; start = text.indexOf(spelling, start + spelling.length)) {
    const end = start + spelling.length;
    const [before, after] = [text.charAt(start - 1), text.charAt(end)];
    if (needsQuotes ? QUOTE.test(before) && QUOTE.test(after) : !/\w/.test(before + after))
      spans.push({ start, end, secret });
  }
}
