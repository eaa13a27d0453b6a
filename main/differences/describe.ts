import type { ComparedField, Difference, DifferenceKind, FieldValue, RequestPart, ValueType } from "../api/differences";
import { clip, visible } from "../export/visible";
import { formatCount, plural } from "../store/wording";
import { haveOneType, isSame, type Column } from "./noise";
import { oddityOf } from "./shapes";
import { comparedField, excerpt } from "./values";

const LONGEST_IN_SENTENCE = 60;
/** What a template gives for a variable that was never set. */
const UNSET = /^(\w+ )?(undefined|null|None|nil|NaN|\[object Object\]|\$\{.*\}|\{\{.*\}\})$/;
const MUCH_LARGER = 4;
const SMALLEST_GROWTH = 256;

const TYPE_WORDS: Readonly<Record<ValueType, string>> = {
  text: "text",
  string: "a string",
  number: "a number",
  boolean: "a boolean",
  null: "null",
  object: "an object",
  array: "an array",
  bytes: "binary data",
};
const PART_WORDS: Partial<Record<RequestPart, string>> = { query: "query ", header: "header ", cookie: "cookie " };

export function describe(column: Column, mentioned: boolean): Difference {
  const compared = comparedField(column);
  const kind = kindOf(column, compared.secret);
  return {
    ...compared,
    kind,
    sentence: visible(`${labelOf(compared)}: ${changeOf(kind, compared, column)}`),
    note: noteOn(kind, column),
    mentioned,
    agreeing: column.successes.filter((success) => isSame(success, column.succeeded)).length,
  };
}

/** "header Accept", or "currency" for a member of the body. */
export function labelOf({ part, name }: Pick<ComparedField, "part" | "name">): string {
  return (PART_WORDS[part] ?? "") + clip(name, 2 * LONGEST_IN_SENTENCE);
}

/** A body that is several times larger or smaller than every one that succeeded. `sizes` has the nearest first. */
export function sizeDifference(size: number, sizes: readonly number[]): Difference | null {
  const dwarfs = (a: number, b: number) => b > 0 && a >= b * MUCH_LARGER && a - b >= SMALLEST_GROWTH;
  if (!sizes.every((other) => dwarfs(size, other)) && !sizes.every((other) => dwarfs(other, size))) return null;
  const usual = sizes[0]!;
  const ratio = formatCount(Math.round(Math.max(size / usual, usual / size)));
  const valueOf = (bytes: number): FieldValue => ({
    text: plural(bytes, "byte"),
    type: "text",
    highlight: null,
    offset: 0,
    length: 0,
  });
  const [failed, succeeded] = [valueOf(size), valueOf(usual)];
  return {
    part: "body",
    name: "body size",
    failed,
    succeeded,
    secret: false,
    kind: "size",
    sentence: `body size: ${failed.text}, was ${succeeded.text}`,
    note: size > usual ? `${ratio} times the size` : `${ratio} times smaller`,
    mentioned: false,
    agreeing: sizes.filter((other) => other === usual).length,
  };
}

function kindOf({ failed, succeeded }: Column, secret: boolean): DifferenceKind {
  if (!failed || !succeeded) return failed ? "added" : "missing";
  if (isSame(failed, succeeded)) return "reused";
  if (!haveOneType(failed, succeeded)) return "type";
  return secret ? "secret" : failed.type === "array" && failed.members !== succeeded.members ? "size" : "changed";
}

function changeOf(kind: DifferenceKind, compared: ComparedField, { failed, succeeded }: Column): string {
  const [now, was] = [compared.failed, compared.succeeded].map(
    (value) => (value && excerpt(value, LONGEST_IN_SENTENCE).text) || "(empty)",
  );
  if (kind === "missing") return `missing, was ${was}`;
  if (kind === "added") return `${now}, was absent`;
  if (kind === "reused") return `${now}, used before`;
  if (kind === "size") return `${plural(failed!.members, "item")}, was ${formatCount(succeeded!.members)}`;
  return now === was ? "other content" : `${now}, was ${was}`;
}

function noteOn(kind: DifferenceKind, { failed, succeeded, successes }: Column): string | null {
  if (!failed) return null;
  if (failed.type !== "null" && UNSET.test(failed.value)) return "it looks like a variable that was never set";
  if (!succeeded) return null;
  if (kind === "reused") return "an earlier request that succeeded had the same";
  if (kind === "type") return `${TYPE_WORDS[failed.type]}, not ${TYPE_WORDS[succeeded.type]}`;
  const present = successes.filter((success) => success !== undefined);
  const note = nearMiss(failed.value, succeeded.value) ?? oddityOf(failed, present);
  return note ?? (kind === "secret" ? "a different secret" : null);
}

export function nearMiss(a: string, b: string): string | null {
  if (a.toLowerCase() === b.toLowerCase()) return "only the case differs";
  if (a.replace(/\s/g, "") === b.replace(/\s/g, "")) return "only white space differs";
  const plain = (text: string) => text.normalize("NFKC").replace(/\p{Cf}/gu, "");
  return plain(a) === plain(b) ? "only characters that cannot be told apart differ" : null;
}
