/** Controls, bidirectional marks and overrides, zero-width characters, line separators and lone surrogates. */
const UNSEEN = /([\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}])/u;
/** The same, except for what lays out a text of several lines. */
const UNSEEN_IN_LINES = /((?![\t\n]|\r\n)[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}])/u;

const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** The pieces at odd positions are single characters that would not show, or that would disturb their neighbours. */
export function splitAtUnseen(text: string, keepLines: boolean): string[] {
  return text.split(keepLines ? UNSEEN_IN_LINES : UNSEEN);
}

export function nameUnseen(character: string): string {
  return ESCAPES[character] ?? `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** For where only a string will do, such as a tooltip. */
export function revealUnseen(text: string): string {
  return splitAtUnseen(text, false)
    .map((piece, index) => (index % 2 === 0 ? piece : `‹${nameUnseen(piece)}›`))
    .join("");
}
