import { eastAsianWidth } from "get-east-asian-width";

const PLAIN = /^[ -~]*$/;
const WEIGHTLESS = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;

/** How many columns of a terminal a text fills. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += widthOfCharacter(character);
  return width;
}

function widthOfCharacter(character: string): number {
  const codePoint = character.codePointAt(0)!;
  if (codePoint < 0x300) return 1;
  return WEIGHTLESS.test(character) ? 0 : eastAsianWidth(codePoint);
}

/** The longest beginning that fits, and never nothing. */
function beginning(text: string, width: number): string {
  let end = 0;
  for (const character of text) {
    width -= widthOfCharacter(character);
    if (width < 0 && end > 0) break;
    end += character.length;
  }
  return text.slice(0, end);
}

export function fit(text: string, width: number): string {
  return widthOf(text) <= width ? text : `${beginning(text, width - 1)}…`;
}

/** Breaks at spaces where there are any. The last of `mostLines` ends in an ellipsis if more would follow. */
export function wrap(text: string, width: number, mostLines = Infinity): string[] {
  if (width === Infinity) return [text];
  const lines: string[] = [];
  let rest = text;
  for (let line = beginning(rest, width); line.length < rest.length; line = beginning(rest, width)) {
    if (lines.length + 1 >= mostLines) return [...lines, `${beginning(rest, width - 1)}…`];
    const space = rest[line.length] === " " ? line.length : line.lastIndexOf(" ");
    lines.push(space > 0 ? line.slice(0, space) : line);
    rest = rest.slice(lines.at(-1)!.length).trimStart();
  }
  return [...lines, rest];
}
