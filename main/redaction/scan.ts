import { isSecretHeader } from "../../decoders";
import { findEchoes } from "./echoes";
import { findPairs } from "./pairs";
import { findShapes } from "./shapes";
import { disjoint, type Span } from "./spans";
import { findInSecretValue } from "./values";

/** Every secret in a text, in order: those that it gives away itself, and echoes of known ones. */
export function findSecrets(text: string, known: readonly string[], encode?: (text: string) => string): Span[] {
  return disjoint(findEchoes(text, known, encode).concat(findShapes(text), findPairs(text)));
}

/** As `findSecrets`, for the value of a header or member. */
export function findSecretsUnder(name: string, value: string, known: readonly string[]): Span[] {
  return isSecretHeader(name) ? findInSecretValue(name, value) : findSecrets(value, known);
}

/** Each is searched for in turn, so their number must be bounded for the search to stay linear. */
const MOST_LEARNED = 64;

/** Adds the secrets that one part of a row or message gave away, since another part may echo them. */
export function withLearned(known: readonly string[], found: readonly string[]): readonly string[] {
  // Under a secret's name there is often a sentence about it: "password": "must be longer".
  const learned = found.filter((secret) => !known.includes(secret) && !/\s/.test(secret));
  return learned.length === 0 ? known : [...known, ...[...new Set(learned)].slice(0, MOST_LEARNED)];
}
