import type { CodeEntry, Fatality, Retry, RuleEntry } from "../model";

/** One line of a catalogue's table. */
export function entry(
  name: string | null,
  fatality: Fatality,
  retry: Retry,
  meaning: string,
  advice: string,
): CodeEntry {
  return { name, fatality, retry, meaning, advice };
}

type Line = readonly [retry: Retry, meaning: string, advice: string];
type NamedLine = readonly [name: string, ...Line];

/** A table whose codes all have one fatality. */
export function table(fatality: Fatality, lines: Record<string, NamedLine>): Record<string, CodeEntry> {
  return mapValues(lines, ([name, ...line]) => entry(name, fatality, ...line));
}

/** The same, for codes that are words, and so their own names. */
export function wordTable(fatality: Fatality, lines: Record<string, Line>): Record<string, CodeEntry> {
  return mapValues(lines, (line, code) => entry(code, fatality, ...line));
}

/** A table of codes that report no failure. */
export function nonErrors(lines: Record<string, readonly [name: string, meaning: string]>): Record<string, CodeEntry> {
  return mapValues(lines, ([name, meaning]) => entry(name, "non-fatal", "no", meaning, "There is nothing to fix."));
}

export function must(text: string): RuleEntry {
  return { level: "must", text };
}

export function should(text: string): RuleEntry {
  return { level: "should", text };
}

function mapValues<From, To>(record: Record<string, From>, map: (value: From, key: string) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}
