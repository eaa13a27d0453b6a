import { LIMITS } from "../limits";
import { hasPrefix, u8 } from "./bytes";
import { BACKSLASH, CLOSE_BRACE, CLOSE_BRACKET, COMMA, OPEN_BRACE, OPEN_BRACKET, QUOTE } from "./json";
import { parseJson, skipBlanks, skipContainer, type JsonObject } from "./json";

const COLON = 0x3a;
const INVALID = -1;
const SPELLINGS = { true: Buffer.from("true"), false: Buffer.from("false"), null: Buffer.from("null") };
const ESCAPES = Buffer.from('"\\/bfnrt');
const MAX_SHORT_TEXT = 40;

/** By byte: whether it stands for itself in a string. */
const PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH),
);

/** The members that are wanted: `true` for a whole value, or the shape of what is wanted inside an object. */
export interface Shape {
  readonly [name: string]: true | Shape;
}

interface Member {
  readonly name: string;
  readonly quoted: Buffer;
  readonly inner: Member[] | null;
}

/**
 * Makes a parser that accepts what `parseObject` accepts, but builds only the members that a shape names. Most of a
 * healthy message is data that no decoder looks at, and building that would be most of the cost of decoding.
 */
export function jsonPicker(shape: Shape): (bytes: Buffer) => JsonObject | null {
  const members = membersOf(shape);
  return (bytes) => {
    const start = skipBlanks(bytes, 0);
    const picked = {};
    const end = u8(bytes, start) === OPEN_BRACE ? pick(bytes, start, members, picked) : INVALID;
    return end !== INVALID && skipBlanks(bytes, end) === bytes.length ? picked : null;
  };
}

function membersOf(shape: Shape): Member[] {
  return Object.entries(shape).map(([name, inner]) => ({
    name,
    quoted: Buffer.from(JSON.stringify(name)),
    inner: inner === true ? null : membersOf(inner),
  }));
}

// Each of these takes the offset of a value's first byte, and gives the offset just past it, or `INVALID`.

function pick(bytes: Buffer, start: number, members: Member[], into: Record<string, unknown>): number {
  let at = skipBlanks(bytes, start + 1);
  if (u8(bytes, at) === CLOSE_BRACE) return at + 1;
  for (;;) {
    const nameEnd = checkString(bytes, at);
    const value = skipColon(bytes, nameEnd);
    if (value === INVALID) return INVALID;
    const member = findMember(bytes, at, nameEnd, members);
    const inner = member?.inner && u8(bytes, value) === OPEN_BRACE ? member.inner : null;
    const end = member && inner ? pick(bytes, value, inner, (into[member.name] = {})) : checkValue(bytes, value, 0);
    if (end === INVALID) return INVALID;
    if (member && !inner) into[member.name] = build(bytes, value, end);
    at = skipBlanks(bytes, end);
    if (u8(bytes, at) !== COMMA) return u8(bytes, at) === CLOSE_BRACE ? at + 1 : INVALID;
    at = skipBlanks(bytes, at + 1);
  }
}

function checkValue(bytes: Buffer, start: number, depth: number): number {
  const first = u8(bytes, start);
  if (first === QUOTE) return checkString(bytes, start);
  if (first !== OPEN_BRACE && first !== OPEN_BRACKET) return checkScalar(bytes, start);
  if (depth > 2 * LIMITS.jsonDepth) return skipContainer(bytes, start + 1);
  const closer = first === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET;
  let at = skipBlanks(bytes, start + 1);
  if (u8(bytes, at) === closer) return at + 1;
  for (;;) {
    if (first === OPEN_BRACE) at = skipColon(bytes, checkString(bytes, at));
    if (at === INVALID) return INVALID;
    at = u8(bytes, at) === QUOTE ? checkString(bytes, at) : checkValue(bytes, at, depth + 1);
    if (at === INVALID) return INVALID;
    at = skipBlanks(bytes, at);
    if (u8(bytes, at) !== COMMA) return u8(bytes, at) === closer ? at + 1 : INVALID;
    at = skipBlanks(bytes, at + 1);
  }
}

function skipColon(bytes: Buffer, nameEnd: number): number {
  if (nameEnd === INVALID) return INVALID;
  const at = skipBlanks(bytes, nameEnd);
  return u8(bytes, at) === COLON ? skipBlanks(bytes, at + 1) : INVALID;
}

function checkString(bytes: Buffer, start: number): number {
  if (u8(bytes, start) !== QUOTE) return INVALID;
  let at = start + 1;
  while (PLAIN[u8(bytes, at)] === 1) at++;
  return u8(bytes, at) === QUOTE ? at + 1 : checkEscapedRest(bytes, at);
}

function checkEscapedRest(bytes: Buffer, from: number): number {
  let at = from;
  while (u8(bytes, at) === BACKSLASH) {
    if (ESCAPES.includes(u8(bytes, at + 1))) at += 2;
    else if (/^u[\da-fA-F]{4}$/.test(bytes.toString("latin1", at + 1, at + 6))) at += 6;
    else return INVALID;
    while (PLAIN[u8(bytes, at)] === 1) at++;
  }
  return u8(bytes, at) === QUOTE ? at + 1 : INVALID;
}

function checkScalar(bytes: Buffer, start: number): number {
  const first = u8(bytes, start);
  const word =
    first === 0x74 ? SPELLINGS.true : first === 0x66 ? SPELLINGS.false : first === 0x6e ? SPELLINGS.null : null;
  if (word) return hasPrefix(bytes, start, word) ? start + word.length : INVALID;
  let at = first === 0x2d ? start + 1 : start;
  at = u8(bytes, at) === 0x30 ? at + 1 : checkDigits(bytes, at);
  if (at !== INVALID && u8(bytes, at) === 0x2e) at = checkDigits(bytes, at + 1);
  if (at === INVALID || (u8(bytes, at) | 0x20) !== 0x65) return at;
  return checkDigits(bytes, u8(bytes, at + 1) === 0x2b || u8(bytes, at + 1) === 0x2d ? at + 2 : at + 1);
}

function checkDigits(bytes: Buffer, start: number): number {
  let at = start;
  while (u8(bytes, at) >= 0x30 && u8(bytes, at) <= 0x39) at++;
  return at > start ? at : INVALID;
}

function findMember(bytes: Buffer, start: number, end: number, members: Member[]): Member | undefined {
  for (const member of members)
    if (member.quoted.length === end - start && hasPrefix(bytes, start, member.quoted)) return member;
  for (let at = start; at < end; at++) {
    if (bytes[at] !== BACKSLASH) continue;
    const name = parseJson(bytes.subarray(start, end));
    return members.find((member) => member.name === name);
  }
  return undefined;
}

function build(bytes: Buffer, start: number, end: number): unknown {
  const first = u8(bytes, start);
  if (first === 0x74 || first === 0x66) return first === 0x74;
  const text = first === QUOTE && end - start <= MAX_SHORT_TEXT ? shortText(bytes, start + 1, end - 1) : null;
  return text ?? parseJson(bytes.subarray(start, end));
}

/** Types, names and ids recur, and finding one here is far cheaper than making it again. */
const recentTexts = Array<string>(1024).fill("");

/** `null` unless it is plain ASCII. */
function shortText(bytes: Buffer, start: number, end: number): string | null {
  let hash = 0;
  for (let at = start; at < end; at++) {
    const byte = u8(bytes, at);
    if (byte === BACKSLASH || byte > 0x7f) return null;
    hash = (Math.imul(hash, 31) + byte) | 0;
  }
  const slot = hash & (recentTexts.length - 1);
  const known = recentTexts[slot] ?? "";
  let same = known.length === end - start;
  for (let at = start; same && at < end; at++) same = known.charCodeAt(at - start) === bytes[at];
  return same ? known : (recentTexts[slot] = bytes.toString("latin1", start, end));
}
