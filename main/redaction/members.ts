import { isOauthCode, isSecretHeader } from "../../decoders";
import { looksLikeCredential } from "./words";

/** Members that name their sibling `value`, as in lists of headers and in validation errors. */
const NAMING_MEMBERS = ["name", "key", "field", "param", "path"];
const OAUTH_MEMBERS = ["grant_type", "redirect_uri", "code_verifier"];

/** The name under which a member of an object or array is secret, if it is. `member` looks up it and its siblings. */
export function secretNameOf(key: string, member: (key: string) => unknown): string | null {
  if (isSecretHeader(key)) return key;
  if (key === "code") return holdsOauthCode(member) ? key : null;
  if (key === "value") return NAMING_MEMBERS.map(member).find(isSecretsName) ?? null;
  if (key !== "1" || member("2") !== undefined) return null;
  // ["authorization", "Bearer x7Kq29ab"] is a name and its value, but ["password", "email"] is two names.
  const [name, value] = [member("0"), member("1")];
  return isSecretsName(name) && typeof value === "string" && looksLikeCredential(value) ? name : null;
}

function holdsOauthCode(member: (key: string) => unknown): boolean {
  const code = member("code");
  const siblings = OAUTH_MEMBERS.filter((name) => member(name) !== undefined);
  return typeof code === "string" && isOauthCode(code, siblings);
}

function isSecretsName(name: unknown): name is string {
  return typeof name === "string" && isSecretHeader(name);
}
