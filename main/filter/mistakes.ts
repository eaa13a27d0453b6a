import { InputError } from "../../decoders";

/** A stretch of a filter's text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export class FilterError extends InputError implements Span {
  readonly start: number;
  readonly end: number;

  constructor(message: string, { start, end }: Span) {
    super(message);
    this.start = start;
    this.end = end;
  }
}

const MOST_CHOICES_LISTED = 30;

/** A sentence that offers the choice nearest to a wrong word, or else all of them. */
export function hint(word: string, choices: readonly string[]): string {
  const nearest = nearestChoice(word.toLowerCase(), choices);
  if (nearest !== undefined) return `Did you mean ${nearest}?`;
  const listed = choices.slice(0, MOST_CHOICES_LISTED).join(", ");
  return `Choose from ${listed}${choices.length > MOST_CHOICES_LISTED ? " and more" : ""}.`;
}

function nearestChoice(word: string, choices: readonly string[]): string | undefined {
  let nearest: string | undefined;
  let least = word.length > 3 ? 3 : 2;
  for (const choice of choices) {
    const edits = Math.abs(choice.length - word.length) <= least ? editDistance(word, choice) : Infinity;
    // Of two that are as near, a slip is likelier to have come after the whole of one.
    if (edits < least || (edits === least && nearest && word.startsWith(choice))) [nearest, least] = [choice, edits];
  }
  return nearest ?? (word.length > 1 ? choices.find((choice) => choice.includes(word)) : undefined);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j]! + 1, above[j + 1]! + 1, above[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length]!;
}
