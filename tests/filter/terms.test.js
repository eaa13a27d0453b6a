import { expect, test } from "vitest";
import { narrowFilter, requiredTerms, toggleTerm } from "../../main/filter";

const TERM = "retry:no";
const hasTerm = (filter, term) => requiredTerms(filter).includes(term);

test.each([
  ["", "retry:no"],
  ["code:1", "code:1 retry:no"],
  ["code:1 OR code:2", "(code:1 OR code:2) retry:no"],
  ["code:1 | code:2", "(code:1 | code:2) retry:no"],
  ["retry:no or code:2", "(retry:no or code:2) retry:no"],
  ["request:/a/or/b", "request:/a/or/b retry:no"],
  ['"this OR retry:no that"', '"this OR retry:no that" retry:no'],
  ["-(code:1 retry:no code:2)", "-(code:1 retry:no code:2) retry:no"],
  ["NOT retry:no", "NOT retry:no retry:no"],
])("a facet narrows `%s` to `%s`, and is then shown as pressed", (filter, narrowed) => {
  expect(hasTerm(filter, TERM)).toBe(false);
  expect(toggleTerm(filter, TERM)).toBe(narrowed);
  expect(hasTerm(narrowed, TERM)).toBe(true);
});

test.each([
  ["retry:no", ""],
  ["a retry:no b", "a b"],
  ["(a OR b) retry:no", "(a OR b)"],
  ["a AND retry:no", "a"],
  ["retry:no && b", "b"],
])("pressed again, it widens `%s` to `%s`", (filter, widened) => {
  expect(toggleTerm(filter, TERM)).toBe(widened);
});

test("narrowing by several terms adds only those that are missing, and a group counts as one", () => {
  expect(narrowFilter("code:1 (a -b)", "(a -b) code:1 retry:no")).toBe("code:1 (a -b) retry:no");
  expect(narrowFilter("a", "b OR c")).toBe("a (b OR c)");
  expect(toggleTerm("a (b -c)", "(b -c)")).toBe("a");
});
