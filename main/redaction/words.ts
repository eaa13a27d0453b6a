/** What people send in place of a credential, and what servers say in refusing one. */
const ORDINARY_WORDS = new Set(
  `anonymous basic bearer client default denied empty error expired failed false forbidden incorrect invalid malformed
  missing none null password rejected request required revoked secret server session token true unauthorized undefined
  unknown user valid wrong`.split(/\s+/),
);

export function isOrdinaryWord(text: string): boolean {
  return text.length <= 12 && ORDINARY_WORDS.has(text.toLowerCase());
}

/** Tells `Bearer x7Kq29ab` from `Bearer authentication`, where only the look of a word can. */
export function looksLikeCredential(word: string): boolean {
  if (word.length < 8) return false;
  if (word.length >= 32) return true;
  if (/\d/.test(word)) return /[a-z]/i.test(word) || word.length >= 12;
  return /[a-z][A-Z]+[a-z]?[A-Z]|=$/.test(word);
}
