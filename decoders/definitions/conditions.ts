import { isObject } from "../data/json";
import { compilePath, isOutsideMessage, stepsOf, type Read, type Subject } from "./paths";
import { listOf, type Conditions, type OneOrMore, type Scalar, type Test } from "./types";

type Expected = Conditions[string];
type Check = (value: unknown) => boolean;

/** A word that JSON can spell in just one way, short of `\u` escapes. */
const PLAIN_WORD = /^[A-Za-z_][\w.-]*$/;
const ESCAPE = "\\u00";

export function compileWhen(when: OneOrMore<Conditions>): Read<boolean> {
  const alternatives = listOf(when).map(compileConditions);
  return (subject) => {
    for (const holds of alternatives) if (holds(subject)) return true;
    return false;
  };
}

function compileConditions(conditions: Conditions): Read<boolean> {
  const members = Object.entries(conditions).map(([path, expected]) => ({
    read: compilePath(path),
    check: compileCheck(expected),
  }));
  return (subject) => {
    for (const { read, check } of members) if (!check(read(subject) ?? null)) return false;
    return true;
  };
}

function isTest(expected: Expected): expected is Test {
  return isObject(expected);
}

/** A member that is absent is checked as `null`. */
function compileCheck(expected: Expected): Check {
  if (!isTest(expected)) {
    const values = listOf(expected);
    return (value) => values.includes(value as Scalar);
  }
  const { exists = true, type, startsWith, endsWith, min, max, length } = expected;
  const excluded = listOf(expected.not);
  return (value) =>
    (value !== null) === exists &&
    !excluded.includes(value as Scalar) &&
    (type === undefined || type === (Array.isArray(value) ? "array" : typeof value)) &&
    (startsWith === undefined || (typeof value === "string" && value.startsWith(startsWith))) &&
    (endsWith === undefined || (typeof value === "string" && value.endsWith(endsWith))) &&
    (min === undefined || (typeof value === "number" && value >= min)) &&
    (max === undefined || (typeof value === "number" && value <= max)) &&
    (length === undefined || (Array.isArray(value) && value.length === length));
}

/** Says, without parsing them, whether bytes could meet any of the conditions. It may err only towards yes. */
export function compilePrefilter(
  alternatives: readonly Conditions[],
): (content: Buffer | string, carrier: Subject) => boolean {
  const isOutside = (conditions: Conditions) => Object.keys(conditions).every(isOutsideMessage);
  const holdsOutside = compileWhen(alternatives.filter(isOutside));
  const words = new Set(alternatives.filter((conditions) => !isOutside(conditions)).map(wordNeededBy));
  if (words.has("")) return () => true;
  const needles = [...words, ESCAPE];
  return (content, carrier) => holdsOutside(carrier) || needles.some((needle) => content.includes(needle));
}

/** The longest word that every message which meets the conditions has in it; empty if there is none. */
function wordNeededBy(conditions: Conditions): string {
  const words = Object.entries(conditions).flatMap(([path, expected]) => {
    if (isOutsideMessage(path) || compileCheck(expected)(null)) return [];
    return [...stepsOf(path), typeof expected === "string" || typeof expected === "boolean" ? String(expected) : ""];
  });
  return words.filter((word) => PLAIN_WORD.test(word)).sort((a, b) => b.length - a.length)[0] ?? "";
}
