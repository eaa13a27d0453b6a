import { LIMITS } from "../limits";

const SECRET_ENDING =
  /(?:^|_)(?:pass(?:word|wd|phrase|code)?|pwd|secret|token|jwt|credentials?|authorization|auth|cookie|bearer|otp|signature|sig|sessid|(?:api|access|secret|private|auth|license|subscription|signing|encryption|master|app)_?key|session_?(?:id|key)|(?:access|refresh|auth|id|api|csrf|xsrf)token|clientsecret|(?:j|php)sess(?:ion)?id)$/;
/** Tokens that only mark a place in a list or make a request repeatable. */
const HARMLESS_TOKEN = /(?:^|_)(?:page|next|continuation|cursor|sync|idempotency|progress|cancellation)_token$/;
/** A cookie such as `theme=dark`, which would otherwise hide that word wherever it appears. */
const PLAIN_SETTING = /^(?:.{0,7}|[a-z]{1,15})$/;
const MAX_NAME_LENGTH = 64;
const MAX_VERDICTS = 4096;
const MAX_SECRETS = 64;

const verdicts = new Map<string, boolean>();

/** Whether a header, query parameter or JSON member of this name holds a credential. */
export function isSecretName(name: string): boolean {
  let verdict = verdicts.get(name);
  if (verdict !== undefined) return verdict;
  const words = name
    .slice(-MAX_NAME_LENGTH)
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/[^a-z\d]+/gi, "_")
    .toLowerCase();
  verdict = SECRET_ENDING.test(words) && !HARMLESS_TOKEN.test(words);
  if (verdicts.size >= MAX_VERDICTS) verdicts.clear();
  if (name.length <= MAX_NAME_LENGTH) verdicts.set(name, verdict);
  return verdict;
}

export function isSecretHeader(name: string): boolean {
  return isSecretName(name) && !/^access-control-/i.test(name);
}

/** The credentials in a header, without the scheme or the cookie names around them. */
export function credentialsInHeader(name: string, value: string): string[] {
  if (!isSecretHeader(name)) return [];
  if (/cookie$/i.test(name)) {
    const cookies = value.split(";", /^set-/i.test(name) ? 1 : MAX_SECRETS);
    const values = cookies.map((cookie) =>
      cookie
        .slice(cookie.indexOf("=") + 1)
        .trim()
        .replace(/^"(.*)"$/s, "$1"),
    );
    return values.filter((cookie) => !PLAIN_SETTING.test(cookie));
  }
  const schemed = /authorization$/i.test(name) ? /^([a-z][\w-]*) +(\S.*)$/i : /^(bearer) +(\S.*)$/i;
  const [, scheme, token = value.trim()] = schemed.exec(value.trim()) ?? [];
  const password = scheme?.toLowerCase() === "basic" ? passwordOf(token) : "";
  return [token, password].filter(Boolean);
}

function passwordOf(basicCredentials: string): string {
  const pair = Buffer.from(basicCredentials, "base64").toString();
  return pair.includes(":") ? pair.slice(pair.indexOf(":") + 1) : "";
}

/** In a query string or a form body. A bare `key` is a credential only here: in JSON it is usually a map's key. */
export function credentialsInQuery(query: string): string[] {
  if (query === "") return [];
  const secrets = [...new URLSearchParams(query)].filter(([name]) => name === "key" || isSecretName(name));
  return secrets
    .map(([, value]) => value)
    .filter(Boolean)
    .slice(0, MAX_SECRETS);
}

/** The strings under secret-named members, at any depth. */
export function credentialsInJson(value: unknown): string[] {
  const found: string[] = [];
  collect(value, found, 0);
  return found;
}

function collect(value: unknown, found: string[], depth: number): void {
  if (typeof value !== "object" || value === null || depth > LIMITS.jsonDepth) return;
  if (Array.isArray(value)) {
    for (const item of value) collect(item, found, depth + 1);
    return;
  }
  const members = value as Record<string, unknown>;
  for (const name in members) {
    const member = members[name];
    if (typeof member !== "string") collect(member, found, depth + 1);
    else if (found.length < MAX_SECRETS && isSecretName(name)) found.push(...credentialsInHeader(name, member));
  }
}

/** Both lists as one, keeping the latest where there are too many. Gives `known` itself if nothing is new. */
export function withSecrets(known: readonly string[], more: readonly string[]): readonly string[] {
  if (more.every((secret) => known.includes(secret))) return known;
  return [...new Set([...known, ...more])].slice(-MAX_SECRETS);
}
