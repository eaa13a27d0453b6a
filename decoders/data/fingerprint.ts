import { LIMITS } from "../limits";

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** A hash of bytes or parsed JSON, whatever the order of an object's members. */
export function fingerprintOf(value: unknown, depth = 0): number {
  if (value === undefined || value === null || depth > LIMITS.jsonDepth) return 0;
  if (typeof value === "string") return hashText(value);
  if (typeof value !== "object") return ~hashText(`${value as number | boolean}`);
  let hash = FNV_BASIS;
  if (Buffer.isBuffer(value)) {
    for (let i = 0; i < value.length; i++) hash = mix(hash, value[i] ?? 0);
  } else if (Array.isArray(value)) {
    for (const item of value) hash = mix(hash, fingerprintOf(item, depth + 1));
  } else {
    const members = value as Record<string, unknown>;
    for (const name in members) hash = (hash + mix(hashText(name), fingerprintOf(members[name], depth + 1))) | 0;
  }
  return hash;
}

function hashText(text: string): number {
  let hash = FNV_BASIS;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, FNV_PRIME);
  return product ^ (product >>> 15);
}
