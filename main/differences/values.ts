import type { ComparedField, FieldValue } from "../api/differences";
import { clip } from "../export/visible";
import { nameOf, type Entry } from "./entries";
import type { Column } from "./noise";

const LONGEST_VALUE = 2000;
/** How much is kept before the first difference, where a value is cut. */
const LEAD = 20;
const WORD_CHARACTER = /[\p{L}\p{N}\ud800-\udfff]/u;

type Range = readonly [start: number, end: number];

export function comparedField({ field, failed, succeeded }: Column): ComparedField {
  const secret = !!(failed?.secret || succeeded?.secret);
  const areScalars = failed && succeeded && failed.members + succeeded.members === 0 && !secret;
  const [own, other] = areScalars ? differingRanges(failed.text, succeeded.text) : [null, null];
  return {
    part: field.part,
    name: nameOf(field),
    failed: valueOf(failed, own),
    succeeded: valueOf(succeeded, other),
    secret,
  };
}

function valueOf(entry: Entry | undefined, range: Range | null): FieldValue | null {
  if (!entry) return null;
  const { text, type, offset, length } = entry;
  return { ...excerpt({ text, highlight: range }, LONGEST_VALUE), type, offset, length };
}

type Marked = Pick<FieldValue, "text" | "highlight">;

/** Cuts a long value so that its difference stays in sight. */
export function excerpt({ text, highlight }: Marked, longest: number): Marked {
  if (text.length <= longest || !highlight) return { text: clip(text, longest), highlight };
  const cut = Math.max(0, highlight[0] - LEAD);
  const rest = cut === 0 ? text : `…${text.slice(cut).replace(/^[\udc00-\udfff]/, "")}`;
  const moved = (at: number) => Math.min(longest, at - (text.length - rest.length));
  return { text: clip(rest, longest), highlight: [moved(highlight[0]), moved(highlight[1])] };
}

/** What is left of each once their common beginning and end are taken off, in whole words. */
function differingRanges(a: string, b: string): [Range, Range] | [null, null] {
  const shorter = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < shorter && a[head] === b[head]) head++;
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  for (let step = 0; step < LEAD && head > 0 && WORD_CHARACTER.test(a[head - 1]!); step++) head--;
  for (let step = 0; step < LEAD && tail > 0 && WORD_CHARACTER.test(a.at(-tail)!); step++) tail--;
  if (a === b || head + tail === 0) return [null, null];
  return [
    [head, a.length - tail],
    [head, b.length - tail],
  ];
}
