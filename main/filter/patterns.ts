import { FilterError } from "./mistakes";
import type { Value } from "./tokens";

export type TextTest = (text: string) => boolean;

/** The whole text, ignoring case. Wildcards are matched without backtracking, so no pattern is slow. */
export function wholeText({ text, pieces, exact }: Value): TextTest {
  if (exact) return (candidate) => candidate === text;
  const [first = "", ...middle] = pieces.map((piece) => piece.toLowerCase());
  const last = middle.pop();
  return (candidate) => {
    const lower = candidate.toLowerCase();
    if (last === undefined) return lower === first;
    const end = lower.startsWith(first) ? endOfPieces(lower, middle, first.length) : Infinity;
    return end <= lower.length - last.length && lower.endsWith(last);
  };
}

/** Anywhere in the text, ignoring case. */
export function partOfText(value: Value): TextTest {
  if (value.exact) return wholeText(value);
  if (!/^[ -)+-~]{1,100}$/.test(value.text)) return wholeText({ ...value, pieces: ["", ...value.pieces, ""] });
  // Plain ASCII with no wildcard is the usual search, and a literal pattern finds it without a lower-case copy.
  const literal = new RegExp(value.text.replace(/\W/g, "\\$&"), "i");
  return (candidate) => candidate.length >= value.text.length && literal.test(candidate);
}

function endOfPieces(text: string, pieces: readonly string[], from: number): number {
  let at = from;
  for (const piece of pieces) {
    const found = text.indexOf(piece, at);
    if (found < 0) return Infinity;
    at = found + piece.length;
  }
  return at;
}

/** Each suffix that a number may carry, with what it multiplies by. */
export type Units = ReadonlyMap<string, number>;
export const NO_UNITS: Units = new Map([["", 1]]);
export const MILLISECONDS: Units = new Map([...NO_UNITS, ["us", 0.001], ["ms", 1], ["s", 1000], ["m", 60_000]]);

const COMPARISON = /^(?:[<>]=?)?/;

export function isComparison({ text, exact, quoting }: Value): boolean {
  return !exact && quoting === "none" && /^[<>]|^-?\d+\.\./.test(text);
}

/** `5`, `>5`, `>=5`, `<5`, `<=5`, `5..9` with both ends included, or `*` for any number. */
export function numberTest(value: Value, units: Units): (number: number) => boolean {
  if (value.text === "*") return () => true;
  const ends = value.text.split("..");
  if (ends.length === 2) {
    const [low, high] = ends.map((end) => readNumber(end, units, value)) as [number, number];
    if (low > high) throw new FilterError("This range is empty. Put the lower end first.", value);
    return (number) => number >= low && number <= high;
  }
  const operator = COMPARISON.exec(value.text)![0];
  const bound = readNumber(value.text.slice(operator.length), units, value);
  if (operator === ">") return (number) => number > bound;
  if (operator === ">=") return (number) => number >= bound;
  if (operator === "<") return (number) => number < bound;
  if (operator === "<=") return (number) => number <= bound;
  return (number) => number === bound;
}

function readNumber(text: string, units: Units, value: Value): number {
  const [, digits, suffix = ""] = /^(-?(?:\d+(?:\.\d+)?|\.\d+))([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const factor = units.get(suffix);
  // Rounded, since 1.1 * 1000 is not 1100.
  if (digits && factor) return Number((Number(digits) * factor).toPrecision(15));
  const example = units === NO_UNITS ? "a number such as 12, >12 or 10..20" : "a time such as >200, <=1.5s or 10..50ms";
  throw new FilterError(`Expected ${example}.`, value);
}
