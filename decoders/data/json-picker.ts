import { u8, viewOf } from "./bytes";
import { BACKSLASH, CLOSE_BRACE, COMMA, OPEN_BRACE, QUOTE, parseJson, skipBlanks } from "./json";
import { INVALID, checkColon, checkString, checkValue } from "./json-check";

/** Longer text is not worth looking through for what would need a real parser. */
const MAX_SHORT_TEXT = 40;
const [LETTER_F, LETTER_T] = [0x66, 0x74];

/**
 * Accepts what `parseObject` accepts, but only notes where some members lie. Most of a healthy message is data that
 * no decoder looks at, and building that would be most of the cost of decoding.
 */
export class JsonPicker {
  readonly #members: JsonPicker[] = [];
  /** Where its value lay in the latest message. It was absent if `#end` is 0. */
  #start = 0;
  #end = 0;

  /** `words` are values that it often has, which then need not be made afresh each time. */
  constructor(
    private readonly name = "",
    private readonly words: readonly string[] = [],
  ) {}

  /** Asks for a member of this object. Its name and its words must be plain ASCII. */
  member(name: string, words?: readonly string[]): JsonPicker {
    const member = new JsonPicker(name, words);
    this.#members.push(member);
    return member;
  }

  /** Says whether the bytes are one JSON object. If they are, its members describe it until the next call. */
  read(bytes: Buffer, start = 0, end = bytes.length): boolean {
    const first = skipBlanks(bytes, start);
    const last = u8(bytes, first) === OPEN_BRACE ? this.#readObject(bytes, first, end) : INVALID;
    return last <= end && skipBlanks(bytes, last) >= end;
  }

  /** Builds its value from the bytes that were read; `undefined` if it was absent. */
  value(bytes: Buffer): unknown {
    if (this.#end === 0) return undefined;
    const first = u8(bytes, this.#start);
    if (first === QUOTE) return this.text(bytes);
    return first === LETTER_T || first === LETTER_F ? first === LETTER_T : this.#parse(bytes);
  }

  /** The same, but `null` unless it is a string. `likely` is a guess, which is given back if it is right. */
  text(bytes: Buffer, likely: string | null = null): string | null {
    if (this.#end === 0 || u8(bytes, this.#start) !== QUOTE) return null;
    const start = this.#start + 1;
    const end = this.#end - 1;
    const { words } = this;
    for (let i = 0; i < words.length; i++) if (spells(bytes, start, end, words[i]!)) return words[i]!;
    if (end - start > MAX_SHORT_TEXT || !isPlain(bytes, start, end)) return this.#parse(bytes) as string;
    return likely !== null && spells(bytes, start, end, likely) ? likely : bytes.toString("latin1", start, end);
  }

  #parse(bytes: Buffer): unknown {
    return parseJson(viewOf(bytes, this.#start, this.#end));
  }

  #readObject(bytes: Buffer, start: number, limit: number): number {
    this.#forgetMembers();
    let at = skipBlanks(bytes, start + 1);
    if (bytes[at] === CLOSE_BRACE) return at + 1;
    while (at < limit && bytes[at] === QUOTE) {
      const nameEnd = checkString(bytes, at);
      const value = skipBlanks(bytes, checkColon(bytes, nameEnd));
      if (value >= limit) break;
      const member = this.#memberNamed(bytes, at + 1, nameEnd - 1);
      at = skipBlanks(bytes, member ? member.#readValue(bytes, value, limit) : checkValue(bytes, value, limit));
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_BRACE ? at + 1 : INVALID;
      at = skipBlanks(bytes, at + 1);
    }
    return INVALID;
  }

  #readValue(bytes: Buffer, start: number, limit: number): number {
    // Of two members with one name, the later counts.
    if (this.#end !== 0) this.#forgetMembers();
    this.#start = start;
    const isWanted = bytes[start] === OPEN_BRACE && this.#members.length > 0;
    return (this.#end = isWanted ? this.#readObject(bytes, start, limit) : checkValue(bytes, start, limit));
  }

  #forgetMembers(): void {
    const members = this.#members;
    for (let i = 0; i < members.length; i++) {
      const member = members[i]!;
      if (member.#end !== 0 && member.#members.length > 0) member.#forgetMembers();
      member.#end = 0;
    }
  }

  #memberNamed(bytes: Buffer, start: number, end: number): JsonPicker | undefined {
    const members = this.#members;
    for (let i = 0; i < members.length; i++) if (spells(bytes, start, end, members[i]!.name)) return members[i];
    return isPlain(bytes, start, end) ? undefined : this.#memberSpeltOddly(bytes.subarray(start - 1, end + 1));
  }

  #memberSpeltOddly(quoted: Buffer): JsonPicker | undefined {
    const spelt = parseJson(quoted);
    return this.#members.find(({ name }) => name === spelt);
  }
}

function spells(bytes: Buffer, start: number, end: number, text: string): boolean {
  if (text.length !== end - start) return false;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) !== bytes[start + i]) return false;
  return true;
}

/** ASCII with no escapes. */
function isPlain(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === BACKSLASH || bytes[at]! > 0x7f) return false;
  return true;
}
