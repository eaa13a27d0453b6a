// Checks JSON as `JSON.parse` would, without building anything. Each function takes the offset of a first byte, and
// gives the offset just past what it checked, or `INVALID`.
import { LIMITS } from "../limits";
import { hasPrefix, u8 } from "./bytes";
import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  isBlank,
  skipBlanks,
  skipContainer,
} from "./json";

/** It lies past the end of any bytes, so a loop over them stops there by itself. */
export const INVALID = 2 ** 30 - 1;

const COLON = 0x3a;
const SPACE = 0x20;
const SPELLINGS = { true: Buffer.from("true"), false: Buffer.from("false"), null: Buffer.from("null") };
const ESCAPES = Buffer.from('"\\/bfnrt');

/** What closes each container that the check is inside. Deeper ones are passed over, as `parseJson` does. */
const closers = new Uint8Array(2 * LIMITS.jsonDepth);

/** It gives up soon after `limit`, but a short value may run past that. */
export function checkValue(bytes: Buffer, start: number, limit: number): number {
  let depth = 0;
  let closer = 0;
  for (let at = start; at < limit;) {
    let byte = bytes[at]!;
    if (byte === QUOTE) {
      at = checkString(bytes, at);
    } else if (byte !== OPEN_BRACE && byte !== OPEN_BRACKET) {
      at = byte > SPACE ? checkScalar(bytes, at) : isBlank(byte) ? at + 1 : INVALID;
      if (byte <= SPACE) continue;
    } else if (depth === closers.length) {
      at = skipContainer(bytes, at + 1);
    } else {
      closers[depth++] = closer;
      closer = byte === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET;
      at = skipBlanks(bytes, at + 1);
      if (bytes[at] !== closer) {
        if (byte === OPEN_BRACE) at = checkName(bytes, at);
        continue;
      }
    }

    // A value has ended: close containers until a comma promises another.
    for (; depth > 0 && at < limit && (byte = bytes[at]!) !== COMMA; at++) {
      if (byte === closer) closer = closers[--depth]!;
      else if (!isBlank(byte)) return INVALID;
    }
    if (depth === 0 || at >= limit) return depth === 0 ? at : INVALID;
    at = closer === CLOSE_BRACE ? checkName(bytes, at + 1) : at + 1;
  }
  return INVALID;
}

/** A member's name and its colon. */
function checkName(bytes: Buffer, start: number): number {
  const quote = bytes[start] === QUOTE ? start : skipBlanks(bytes, start);
  return bytes[quote] === QUOTE ? checkColon(bytes, checkString(bytes, quote)) : INVALID;
}

export function checkColon(bytes: Buffer, start: number): number {
  const colon = bytes[start] === COLON ? start : skipBlanks(bytes, start);
  return bytes[colon] === COLON ? colon + 1 : INVALID;
}

/** The caller has seen its opening quote. */
export function checkString(bytes: Buffer, start: number): number {
  const stop = skipPlainText(bytes, start + 1);
  return bytes[stop] === QUOTE ? stop + 1 : checkEscapedRest(bytes, stop);
}

function skipPlainText(bytes: Buffer, start: number): number {
  let at = start;
  let byte = bytes[at]! | 0;
  while (byte > QUOTE ? byte !== BACKSLASH : byte >= SPACE && byte !== QUOTE) byte = bytes[++at]! | 0;
  return at;
}

function checkEscapedRest(bytes: Buffer, start: number): number {
  let at = start;
  while (u8(bytes, at) === BACKSLASH) {
    if (ESCAPES.includes(u8(bytes, at + 1))) at = skipPlainText(bytes, at + 2);
    else if (/^u[\da-fA-F]{4}$/.test(bytes.toString("latin1", at + 1, at + 6))) at = skipPlainText(bytes, at + 6);
    else return INVALID;
  }
  return u8(bytes, at) === QUOTE ? at + 1 : INVALID;
}

function checkScalar(bytes: Buffer, start: number): number {
  const first = u8(bytes, start);
  const word =
    first === 0x74 ? SPELLINGS.true : first === 0x66 ? SPELLINGS.false : first === 0x6e ? SPELLINGS.null : null;
  if (word) return hasPrefix(bytes, start, word) ? start + word.length : INVALID;
  return checkNumber(bytes, start);
}

function checkNumber(bytes: Buffer, start: number): number {
  let at = u8(bytes, start) === 0x2d ? start + 1 : start;
  at = u8(bytes, at) === 0x30 ? at + 1 : checkDigits(bytes, at);
  if (u8(bytes, at) === 0x2e) at = checkDigits(bytes, at + 1);
  if ((u8(bytes, at) | 0x20) !== 0x65) return at;
  return checkDigits(bytes, u8(bytes, at + 1) === 0x2b || u8(bytes, at + 1) === 0x2d ? at + 2 : at + 1);
}

function checkDigits(bytes: Buffer, start: number): number {
  let at = start;
  while (u8(bytes, at) >= 0x30 && u8(bytes, at) <= 0x39) at++;
  return at > start ? at : INVALID;
}
