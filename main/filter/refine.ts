import { FIELDS, type FieldName } from "./fields";
import { parse } from "./parse";

/** The term for exactly the rows that have this text in that field, or that have nothing there. */
export function exactTerm(name: FieldName, text: string | null): string {
  return text === null ? `-${name}:*` : `${name}:${FIELDS[name].write?.(text) ?? text}`;
}

export function negateTerm(term: string): string {
  return term.startsWith("-") ? term.slice(1) : `-${term}`;
}

/** A filter for the rows that both `source` and `term` match. */
export function narrowFilter(source: string, term: string): string {
  const trimmed = source.trim();
  if (trimmed === "") return term;
  const expression = parse(trimmed);
  if (expression.kind === "or") return `(${trimmed}) ${term}`;
  return ` ${trimmed}`.endsWith(` ${term}`) && !trimmed.endsWith(`NOT ${term}`) ? trimmed : `${trimmed} ${term}`;
}
