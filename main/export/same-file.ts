import { fstatSync, statSync, type BigIntStats } from "node:fs";
import { InputError } from "../errors";

/** A path or an open descriptor. */
type Place = string | number;

export const STANDARD_OUTPUT = 1;

/** Throws if `target` is one of `others`, by whatever name or link. */
export function refuseOverwriting(target: Place, others: readonly Place[]): void {
  const stats = statOf(target);
  const victim = stats?.isFile() ? others.find((other) => isSameFile(stats, statOf(other))) : undefined;
  if (victim === undefined) return;
  const name = typeof victim === "string" ? victim : "the file on standard input";
  throw new InputError(`That would overwrite ${name}, which is being read. Choose another place to write to.`);
}

export function isStandardOutput(path: string): boolean {
  return isSameFile(statOf(path), statOf(STANDARD_OUTPUT));
}

export function statOf(place: Place): BigIntStats | null {
  try {
    return typeof place === "number" ? fstatSync(place, { bigint: true }) : statSync(place, { bigint: true });
  } catch {
    return null;
  }
}

function isSameFile(a: BigIntStats | null, b: BigIntStats | null): boolean {
  return a !== null && b !== null && a.ino !== 0n && a.ino === b.ino && a.dev === b.dev;
}
