import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileFilter, completeFilter, FIELDS } from "../../main/filter";

/** The filters that the completions at `|` would give. */
function complete(marked, seen = []) {
  const text = marked.replace("|", "");
  const completions = completeFilter(text, marked.indexOf("|"), () => seen);
  return completions.map(({ insert, start, end }) => text.slice(0, start) + insert + text.slice(end));
}

test.each([
  ["code:1 -fa|", ["code:1 -fatality:"]],
  ["(lat|ncy:>5)", ["(latency:>5)"]],
  ["fatality:f| a", ["fatality:fatal a", "fatality:non-fatal a"]],
  ["retry:no,m|", ["retry:no,maybe"]],
  ["nonsense:|", []],
])("%s", (marked, expected) => {
  expect(complete(marked)).toEqual(expected);
});

test("a value from the capture is quoted, even in a quotation that is still open", () => {
  expect(complete('request:"GET /i|', [{ value: "GET /items", count: 2 }])).toEqual(['request:="GET /items"']);
});

test("every field is offered and documented, and all that it suggests compiles", () => {
  const manual = readFileSync(new URL("../../docs/filters.md", import.meta.url), "utf8");
  expect(complete("|")).toEqual(Object.keys(FIELDS).map((name) => `${name}:`));
  for (const [name, field] of Object.entries(FIELDS)) {
    expect(manual).toContain(`| \`${name}\``);
    for (const { value } of field.suggestions?.() ?? []) expect(() => compileFilter(`${name}:${value}`)).not.toThrow();
  }
});
