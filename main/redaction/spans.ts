/** A stretch of text that spells a secret. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** The secret with any JSON escapes undone, so that its spellings can share a placeholder. */
  readonly secret: string;
}

export function spanOf(spelling: string, start: number): Span {
  return { start, end: start + spelling.length, secret: spelling };
}

/** Puts spans in order and joins those that overlap. Of two equal spans, the one listed first names the secret. */
export function disjoint(spans: Span[]): Span[] {
  if (spans.length < 2) return spans;
  const joined: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = joined.at(-1);
    if (!last || span.start >= last.end) joined.push(span);
    else if (span.end > last.end) joined[joined.length - 1] = { ...last, end: span.end };
  }
  return joined;
}

export function replaceSpans(text: string, spans: readonly Span[], replacement: (secret: string) => string): string {
  let result = "";
  let position = 0;
  for (const { start, end, secret } of spans) {
    result += text.slice(position, start) + replacement(secret);
    position = end;
  }
  return result + text.slice(position);
}
