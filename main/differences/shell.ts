import { isUtf8 } from "node:buffer";
import { visible } from "../export/visible";

/** Whether the bytes can stand between quotes and survive a clipboard and a terminal. Line feeds can. */
export function isPlainText(bytes: Buffer): boolean {
  const text = bytes.toString().replaceAll("\n", "");
  return isUtf8(bytes) && visible(text) === text;
}

/** One word of a POSIX shell. No word can hold a NUL, and one that is not plain text cannot end in a line feed. */
export function shellWord(bytes: Buffer): string {
  const text = bytes.toString();
  if (/^\w([\w./:-]*[\w/])?$/.test(text)) return text;
  return isPlainText(bytes) ? `'${text.replaceAll("'", "'\\''")}'` : `"$(${printf(bytes)})"`;
}

/** A command that writes exactly these bytes. */
export function printf(bytes: Buffer): string {
  const escapes: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "%": "%%" };
  const octal = (character: string) => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  // A leading dash would be an option, and an interactive shell may expand `!` inside a substitution.
  return `printf '${bytes.toString("latin1").replace(/^-|[^ -~]|[%\\'!]/g, (one) => escapes[one] ?? octal(one))}'`;
}
