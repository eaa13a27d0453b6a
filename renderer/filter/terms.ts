const QUOTED = /"(?:\\.|[^"\\])*"/g;
const OR = /(?<=^|[\s)])(?:OR|or|\|\|?)(?=[\s(]|$)/;
const AND_BEFORE = /(?<=^|[\s)])(?:AND|and|&&)\s+$/;
const AND_AFTER = /^\s*(?:AND|and|&&)(?=[\s(])/;

/** The filter with what is inside quotes and parentheses blotted out, and all the rest in its place. */
function outline(filter: string): string {
  let depth = 0;
  return filter
    .replace(QUOTED, (quoted) => "_".repeat(quoted.length))
    .replace(/[^]/g, (character) => {
      if (character === ")") depth--;
      const inside = depth > 0;
      if (character === "(") depth++;
      return inside ? "_" : character;
    });
}

/** Where the filter requires a term of every row, or -1. */
function findTerm(filter: string, term: string): number {
  const outer = outline(filter);
  if (OR.test(outer)) return -1;
  const padded = ` ${filter} `;
  for (let at = padded.indexOf(` ${term} `); at >= 0; at = padded.indexOf(` ${term} `, at + 1)) {
    const before = outer.slice(0, at);
    if (/(^|\s)$/.test(before) && !/\bNOT\s+$/.test(before)) return at;
  }
  return -1;
}

export function hasTerm(filter: string, term: string): boolean {
  return findTerm(filter, term) >= 0;
}

/** The filter, narrowed so that the term must hold too. */
export function withTerm(filter: string, term: string): string {
  if (hasTerm(filter, term)) return filter;
  return `${OR.test(outline(filter)) ? `(${filter})` : filter.trim()} ${term}`.trim();
}

export function toggleTerm(filter: string, term: string): string {
  const start = findTerm(filter, term);
  if (start < 0) return withTerm(filter, term);
  const [before, after] = [filter.slice(0, start), filter.slice(start + term.length)];
  return `${before.replace(AND_BEFORE, "").trim()} ${after.replace(AND_AFTER, "").trim()}`.trim();
}
