import { isSecretHeader } from "../../decoders";
import { findSecrets } from "./scan";
import { replaceSpans } from "./spans";
import { looksLikeCredential } from "./words";
import { findInSecretValue } from "./values";

/** Members that name their sibling `value`, as in lists of headers and in validation errors. */
const NAMING_MEMBERS = ["name", "key", "field", "param", "path"];

/** A copy of a JSON value with each secret replaced. All that lies under a secret's name is secret. */
export function replaceInJson(json: unknown, known: readonly string[], replace: (secret: string) => string): unknown {
  const inText = (text: string) => replaceSpans(text, findSecrets(text, known), replace);

  function visit(value: unknown, secretName: string | null): unknown {
    if (typeof value === "string" || typeof value === "number") return visitScalar(value, secretName);
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map((item, at) => visit(item, secretName ?? nameInPair(value, at)));
    const members = value as Record<string, unknown>;
    return Object.fromEntries(
      Object.entries(members).map(([key, member]) => [inText(key), visit(member, nameOf(key, members) ?? secretName)]),
    );
  }

  function visitScalar(value: string | number, secretName: string | null): string | number {
    const text = String(value);
    if (secretName !== null) return replaceSpans(text, findInSecretValue(secretName, text), replace);
    return typeof value === "string" || known.includes(text) ? keepingType(value, inText(text)) : value;
  }

  return visit(json, null);
}

function keepingType(value: string | number, text: string): string | number {
  return text === String(value) ? value : text;
}

function nameOf(key: string, members: Record<string, unknown>): string | null {
  if (isSecretHeader(key)) return key;
  if (key !== "value") return null;
  return NAMING_MEMBERS.map((member) => members[member]).find(isSecretsName) ?? null;
}

/** `["authorization", "Bearer x7Kq29ab"]` is a name and its value, but `["password", "email"]` is two names. */
function nameInPair(items: readonly unknown[], at: number): string | null {
  if (at !== 1 || items.length !== 2) return null;
  const [name, value] = items;
  return isSecretsName(name) && typeof value === "string" && looksLikeCredential(value) ? name : null;
}

function isSecretsName(name: unknown): name is string {
  return typeof name === "string" && isSecretHeader(name);
}
