import { asObject, asString, isObject, type JsonObject } from "../../core/json";
import type { FaultFacts } from "../../core/reporter";

/** The JSON-RPC 2.0 objects in a message, which is one of them or a batch. */
export function membersOf(json: unknown): JsonObject[] {
  if (json === undefined) return [];
  const members: unknown[] = Array.isArray(json) ? json : [json];
  return members.filter((member): member is JsonObject => isObject(member) && member.jsonrpc === "2.0");
}

/** Tells `1` from `"1"`. `null` where there is no id to pair by. */
export function keyOf({ id }: JsonObject): string | null {
  return typeof id === "string" || typeof id === "number" ? `${typeof id} ${id}` : null;
}

export function identityOf({ id, method }: JsonObject): { id: string | null; name: string | null } {
  return { id: typeof id === "number" ? String(id) : asString(id), name: asString(method) };
}

export function failureIn(member: JsonObject): FaultFacts | null {
  const error = asObject(member.error);
  if (!error || !Number.isInteger(error.code)) return null;
  return { code: String(error.code), message: asString(error.message), details: error.data };
}
