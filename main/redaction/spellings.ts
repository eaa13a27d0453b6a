const ENTITIES: Readonly<Record<string, string>> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };
const APOSTROPHES = ["'", "&#39;", "&#039;", "&#x27;", "&apos;"];

/** The ways in which a peer may write a secret back. */
export function spellingsOf(secret: string): string[] {
  if (/^[\w.-]*$/.test(secret)) return [secret];
  const plain = percentDecoded(secret);
  const percent = percentEncoded(plain);
  const json = JSON.stringify(plain).slice(1, -1);
  const asciiJson = json.replace(/[\u0080-\uffff]/g, unicodeEscape);
  const spellings = [
    secret,
    plain,
    percent,
    percent.replace(/%[\dA-F]{2}/g, (escape) => escape.toLowerCase()),
    percent.replaceAll("%20", "+"),
    percent.replaceAll("%2F", "/"),
    json,
    asciiJson,
    asciiJson.replaceAll("/", "\\/"),
    json.replace(/[<>&]/g, unicodeEscape),
    json.replace(/[<>&=']/g, unicodeEscape),
    ...APOSTROPHES.map((apostrophe) => plain.replace(/[<>&"']/g, (mark) => ENTITIES[mark] ?? apostrophe)),
  ];
  return [...new Set(spellings)];
}

export function percentDecoded(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

function percentEncoded(text: string): string {
  try {
    return encodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The string whose JSON spelling, without its quotes, this is. */
export function jsonUnescaped(text: string): string {
  try {
    return text.includes("\\") ? (JSON.parse(`"${text}"`) as string) : text;
  } catch {
    return text;
  }
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
