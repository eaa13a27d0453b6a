import { isSecretHeader, type Field, type Message } from "../../decoders";
import { findEchoes } from "./echoes";
import { findSecrets, withLearned } from "./scan";
import { disjoint, replaceSpans, type Span } from "./spans";
import { jsonUnescaped } from "./spellings";
import { findInSecretValue } from "./values";

export interface RedactedMessage {
  readonly summary: string;
  /** As long as the original, so that the fields' offsets hold. */
  readonly bytes: Buffer;
  readonly fields: readonly Field[];
}

export function redactMessage(message: Message, placeholder: (secret: string) => string): RedactedMessage {
  const fields = message.fields();
  const known = withLearned(message.secrets, secretsIn(fields, null));
  const inText = (text: string) => replaceSpans(text, findSecrets(text, known), placeholder);
  const mask = new Mask(message.bytes);

  function redactField(field: Field, inherited: string | null): Field {
    const secretName = secretNameOf(field, inherited);
    const spans = findInField(field, secretName, known);
    mask.coverField(field, spans);
    return {
      ...field,
      name: inText(field.name),
      ...(field.value !== undefined && { value: replaceSpans(field.value, spans, placeholder) }),
      ...(field.children && { children: field.children.map((child) => redactField(child, secretName)) }),
    };
  }

  for (const { start, end } of findSecrets(mask.original, known, asLatin1)) mask.cover(start, end);
  return { summary: inText(message.summary), bytes: mask.bytes, fields: fields.map((one) => redactField(one, null)) };
}

function secretNameOf(field: Field, inherited: string | null): string | null {
  return field.secret || isSecretHeader(field.name) ? field.name : inherited;
}

function secretsIn(fields: readonly Field[], inherited: string | null): string[] {
  return fields.flatMap((field) => {
    const secretName = secretNameOf(field, inherited);
    const own = findInField(field, secretName, []).map(({ secret }) => secret);
    return own.concat(secretsIn(field.children ?? [], secretName));
  });
}

function findInField({ value, children }: Field, secretName: string | null, known: readonly string[]): Span[] {
  if (value === undefined) return [];
  if (secretName === null || children || /^(?:null|true|false|\{\}|\[\])$/.test(value))
    return findSecrets(value, known);
  // A value may be in JSON's quotes, and a long one ends in an ellipsis.
  const quote = value.startsWith('"') ? 1 : 0;
  const inner = value.slice(quote).replace(quote ? /…?"?…?$/ : /…$/, "");
  const spans = disjoint(findEchoes(inner, known).concat(findInSecretValue(secretName, inner)));
  return spans.map(({ start, end, secret }) => ({
    start: start + quote,
    end: end + quote,
    secret: quote ? jsonUnescaped(secret) : secret,
  }));
}

/** A text's UTF-8 bytes as one character each, so that positions in it are offsets. */
function asLatin1(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/** A copy of a message's bytes in which secrets are overwritten. */
class Mask {
  readonly bytes: Buffer;
  readonly original: string;

  constructor(bytes: Buffer) {
    this.bytes = Buffer.from(bytes);
    this.original = bytes.toString("latin1");
  }

  /** A JSON number becomes a string, or a zero if there is no room, so that the JSON still parses. */
  cover(start: number, end: number): void {
    this.bytes.fill("*", start, end);
    const isMember = /"\s*:\s*$/.test(this.original.slice(Math.max(0, start - 8), start));
    if (!isMember || !/^-?\d[\d.eE+-]*$/.test(this.original.slice(start, end))) return;
    this.bytes.write(end - start > 1 ? `"${"*".repeat(end - start - 2)}"` : "0", start);
  }

  /** Where the bytes do not spell the value, as in a compressed header, the whole field is overwritten. */
  coverField({ value = "", offset, length, children }: Field, spans: readonly Span[]): void {
    if (spans.length === 0 || children) return;
    const text = this.original.slice(offset, offset + length);
    let limit = text.length;
    for (const { start, end } of [...spans].reverse()) {
      const spelling = asLatin1(value.slice(start, end));
      const at = text.lastIndexOf(spelling, limit - spelling.length);
      if (at < 0) return this.cover(offset, offset + text.length);
      const last = value[end] === "…" ? text.replace(/"$/, "").length : at + spelling.length;
      this.cover(offset + at, offset + last);
      limit = at;
    }
  }
}
