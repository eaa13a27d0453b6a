import type { Fault } from "../../decoders";
import type { CaptureName } from "../api/compare";
import type { StableNames } from "./names";

export const CAPTURES = ["before", "after"] as const;

/** One group's errors in each capture. */
export interface Pair extends Record<CaptureName, Fault[]> {
  readonly host: string;
  readonly firstError: Record<CaptureName, number | null>;
}

export function pairGroups(faults: Readonly<Record<CaptureName, readonly Fault[]>>, names: StableNames): Pair[] {
  /** By all that a group has in common but its host, then by host. */
  const pairs = new Map<string, Map<string, Pair>>();
  for (const capture of CAPTURES) {
    faults[capture].forEach((fault, index) => {
      const key = `${fault.recovered} ${failureKeyOf(fault, names)}`;
      const host = names.host(fault.host);
      const byHost = pairs.get(key) ?? new Map<string, Pair>();
      const pair = byHost.get(host) ?? { host, before: [], after: [], firstError: { before: null, after: null } };
      pairs.set(key, byHost.set(host, pair));
      pair[capture].push(fault);
      pair.firstError[capture] ??= index;
    });
  }
  return [...pairs.values()].flatMap((byHost) => joinNameless([...byHost.values()]));
}

export function failureKeyOf({ protocol, code, appCode, operation }: Fault, names: StableNames): string {
  return JSON.stringify([protocol, code, appCode, names.operation(operation)]);
}

/** A name that comes from DNS is missing in a run that had the answer cached. Then one candidate is the same group. */
function joinNameless(pairs: Pair[]): Pair[] {
  const gone = pairs.filter(({ after }) => after.length === 0);
  const fresh = pairs.filter(({ before }) => before.length === 0);
  if (gone.length !== 1 || fresh.length !== 1) return pairs;
  const [old, recent] = [gone[0]!, fresh[0]!];
  if (old.host !== "" && recent.host !== "") return pairs;
  const firstError = { before: old.firstError.before, after: recent.firstError.after };
  const joined = { host: old.host || recent.host, before: old.before, after: recent.after, firstError };
  return [...pairs.filter((pair) => pair !== old && pair !== recent), joined];
}
