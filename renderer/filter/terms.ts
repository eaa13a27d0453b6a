/** Quoted strings are taken out first, since what they hold is not syntax. */
function hasAlternatives(filter: string): boolean {
  return /\bOR\b|\|\|/i.test(filter.replace(/"(\\.|[^"\\])*"/g, '""'));
}

/** Where a term stands on its own in the filter, or -1. */
function findTerm(filter: string, term: string): number {
  return hasAlternatives(filter) ? -1 : ` ${filter} `.indexOf(` ${term} `);
}

export function hasTerm(filter: string, term: string): boolean {
  return findTerm(filter, term) >= 0;
}

/** The filter, narrowed so that the term must hold too. */
export function withTerm(filter: string, term: string): string {
  if (hasTerm(filter, term)) return filter;
  return `${hasAlternatives(filter) ? `(${filter})` : filter.trim()} ${term}`.trim();
}

export function toggleTerm(filter: string, term: string): string {
  const start = findTerm(filter, term);
  return start < 0 ? withTerm(filter, term) : (filter.slice(0, start) + filter.slice(start + term.length + 1)).trim();
}
