import type { Fatality, Fault } from "../../decoders";
import { FindingLog } from "./finding-log";
import { RETRY_RANK, groupKeyOf, SEVERITY, type FaultGroup, type Share } from "./groups";
import { highest } from "./sorting";

const FATALITIES: readonly Fatality[] = ["non-fatal", "contextual", "fatal"];
const RETRY_RANKS = 3;
/** Above any count. */
const FATAL_SCORE = 1 << 30;

/** Numbers each error by its group and its verdict as it comes, so that counting never has to visit the errors. */
export class FaultLog extends FindingLog<Fault> {
  /** By group number. */
  readonly firstByGroup: Fault[] = [];
  readonly #groupNumbers = new Map<string, number>();
  readonly #groups: number[] = [];
  /** Fatality and retry in one number. */
  readonly #verdicts: number[] = [];

  override add(fault: Fault): number {
    const { fatality, retry } = fault;
    const key = groupKeyOf(fault);
    let group = this.#groupNumbers.get(key);
    if (group === undefined) this.#groupNumbers.set(key, (group = this.firstByGroup.push(fault) - 1));
    this.#groups.push(group);
    this.#verdicts.push(SEVERITY[fatality] * RETRY_RANKS + RETRY_RANK[retry]);
    return super.add(fault);
  }

  fatalityOf(id: number): Fatality {
    return FATALITIES[Math.floor(this.#verdicts[id]! / RETRY_RANKS)]!;
  }

  groupOf(id: number): number {
    return this.#groups[id]!;
  }

  /** In order of first appearance. `only` lists the numbers of the groups to give, if not all are wanted. */
  groupsOf(ids: Uint32Array, only?: readonly number[]): FaultGroup[] {
    const wanted = new Uint8Array(this.firstByGroup.length).fill(only ? 0 : 1);
    for (const number of only ?? []) wanted[number] = 1;
    const groups = new Map<number, FaultGroup>();
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index]!;
      const number = this.#groups[id]!;
      if (!wanted[number]) continue;
      const group = groups.get(number);
      if (group) join(group, this.timesMs[id]!, this.fatalityOf(id));
      else groups.set(number, this.#groupFrom(id));
    }
    return [...groups.values()];
  }

  /** The first of these ids in each group. */
  leadersOf(ids: Uint32Array): Uint32Array {
    const seen = new Uint8Array(this.firstByGroup.length);
    const leaders = new Uint32Array(seen.length);
    let count = 0;
    for (let index = 0; index < ids.length; index++) {
      const number = this.#groups[ids[index]!]!;
      if (!seen[number]) leaders[count++] = ids[index]!;
      seen[number] = 1;
    }
    return leaders.subarray(0, count);
  }

  /** By group number. */
  countByGroup(ids: Uint32Array): Uint32Array {
    const counts = new Uint32Array(this.firstByGroup.length);
    for (let index = 0; index < ids.length; index++) counts[this.#groups[ids[index]!]!]!++;
    return counts;
  }

  /** The start of what `groupFaults` would give, without building the other groups. */
  worstGroupsOf(ids: Uint32Array, most: number): FaultGroup[] {
    const scores = this.countByGroup(ids);
    for (let index = 0; index < ids.length; index++) {
      if (this.fatalityOf(ids[index]!) === "fatal") scores[this.#groups[ids[index]!]!]! |= FATAL_SCORE;
    }
    return this.groupsOf(ids, highest(scores, most)).sort(worstFirst);
  }

  /** The errors that have the same fatality and the same retry. */
  verdictsOf(ids: Uint32Array): Share[] {
    const shares: Share[] = [];
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index]!;
      (shares[this.#verdicts[id]!] ??= { first: this.byId[id]!, count: 0 }).count++;
    }
    return Object.values(shares);
  }

  #groupFrom(firstId: number): FaultGroup {
    const timeMs = this.timesMs[firstId]!;
    const [first, fatality] = [this.byId[firstId]!, this.fatalityOf(firstId)];
    return { first, firstId, fatality, count: 1, firstMs: timeMs, lastMs: timeMs, timesMs: [timeMs] };
  }
}

function join(group: FaultGroup, timeMs: number, fatality: Fatality): void {
  group.count = group.timesMs.push(timeMs);
  if (timeMs < group.firstMs) group.firstMs = timeMs;
  if (timeMs > group.lastMs) group.lastMs = timeMs;
  if (fatality !== group.fatality && SEVERITY[fatality] > SEVERITY[group.fatality]) group.fatality = fatality;
}

/** Fatal groups first, then by count. An error's id is its index. */
export function groupFaults(faults: readonly Fault[]): FaultGroup[] {
  const log = new FaultLog();
  for (const fault of faults) log.add(fault);
  return log.groupsOf(log.orderedIds()).sort(worstFirst);
}

function worstFirst(a: FaultGroup, b: FaultGroup): number {
  return Number(b.fatality === "fatal") - Number(a.fatality === "fatal") || b.count - a.count;
}
