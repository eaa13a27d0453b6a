import fc from "fast-check";
import { expect, test } from "vitest";
import {
  compileFilter,
  completeFilter,
  exactTerm,
  FIELDS,
  FilterError,
  narrowFilter,
  negateTerm,
} from "../../main/filter";
import { call, fault, violation } from "../support/findings";

const settings = { seed: 20261220, numRuns: 1500 };
const rows = [fault(5, call(0)), fault(6, null, { code: "8", fatality: "fatal", message: "slow" }), violation(7)];

const fragments = [
  ...Object.keys(FIELDS).map((name) => `${name}:`),
  ...'()"\\*-=,<> \n8a'.split(""),
  " OR ",
  "..",
  "\\u",
];
const noise = fc
  .array(fc.oneof(fc.constantFrom(...fragments), fc.string({ unit: "binary", maxLength: 2 })), { maxLength: 12 })
  .map((parts) => parts.join(""));

test("any text is either a filter or a mistake that lies within it", () => {
  const property = fc.property(noise, (text) => {
    try {
      const filter = compileFilter(text);
      for (const row of rows) expect(filter.fails(row) <= filter.matches(row)).toBe(true);
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      expect(0 <= error.start && error.start < error.end && error.end <= text.length).toBe(true);
    }
  });
  fc.assert(property, settings);
});

test("completions replace a stretch that holds the cursor", () => {
  const property = fc.property(noise, fc.nat(), (text, place) => {
    const cursor = place % (text.length + 1);
    for (const { start, end } of completeFilter(text, cursor, () => [])) {
      expect(0 <= start && start <= cursor && cursor <= end && end <= text.length).toBe(true);
    }
  });
  fc.assert(property, settings);
});

test("an exact term matches its own text and no other, whatever the text", () => {
  const text = fc.option(fc.oneof(noise, fc.constantFrom("", "*", "404", "-1", "1..2", "\ud800")));
  const field = fc.constantFrom(["message", "message"], ["request", "requestName"], ["id", "requestId"]);
  const property = fc.property(field, text, text, ([name, key], own, other) => {
    const term = exactTerm(name, own);
    const matches = (filter, value) => compileFilter(filter).matches(fault(0, null, { [key]: value }));
    expect([matches(term, own), matches(negateTerm(term), own)]).toEqual([true, false]);
    expect(matches(term, other)).toBe(own === other);
    expect(term).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  });
  fc.assert(property, settings);
});

/** A filter's text, beside what it should say of each row. */
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(
      ["code:14", [true, false, false]],
      ["slow", [false, true, false]],
      ["is:error", [true, true, false]],
      ["level:should", [false, false, true]],
    ),
    tie("expression").map(([text, truth]) => [`-(${text})`, truth.map((value) => !value)]),
    fc
      .tuple(tie("expression"), tie("expression"))
      .map(([a, b]) => [`${a[0]} OR ${b[0]}`, a[1].map((x, i) => x || b[1][i])]),
    fc
      .tuple(tie("expression"), tie("expression"))
      .map(([a, b]) => [narrowFilter(a[0], `(${b[0]})`), a[1].map((x, i) => x && b[1][i])]),
  ),
}));

test("negation, OR and narrowing follow Boolean logic", () => {
  const property = fc.property(expression, ([text, truth]) => {
    expect(rows.map(compileFilter(text).matches)).toEqual(truth);
  });
  fc.assert(property, settings);
});
