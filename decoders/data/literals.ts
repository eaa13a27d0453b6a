// A literal such as `7` is a secret only where it stands. So a list of secrets may also hold marked texts: two NULs,
// then the text with a NUL on either side of each literal. main/redaction/literals.ts reads them.

const MARK = "\0";

export type Range = readonly [start: number, end: number];

/** The secrets that hide these parts of a text, which must be in order, and any echo of them. */
export function markLiterals(text: string, ranges: readonly Range[]): string[] {
  if (ranges.length === 0) return [];
  const parts = ["", ""];
  let position = 0;
  for (const [start, end] of ranges) {
    parts.push(text.slice(position, start), text.slice(start, end));
    position = end;
  }
  return [[...parts, text.slice(position)].join(MARK)];
}

/** For values that were sent apart from any text, of which only echoes are to be found. */
export function markValues(values: readonly string[]): string[] {
  return values.length === 0 ? [] : [["", "", ...values.flatMap((value) => ["", value]), ""].join(MARK)];
}

/** Marks the group of each match. The pattern has the flags `d` and `g`. */
export function markMatches(text: string, pattern: RegExp): string[] {
  const ranges = [...text.matchAll(pattern)].flatMap(({ indices = [] }) =>
    indices.slice(1).filter((one) => one !== undefined),
  );
  return markLiterals(text, ranges);
}
