import { millisOf, type Fatality, type Fault } from "../../decoders";
import { Bins, type TimeSpan } from "./timeline";

/** Like errors: the same protocol, code, request name and server. */
export interface FaultGroup {
  readonly first: Fault;
  /** Where `first` stands among the errors that were grouped. */
  readonly firstIndex: number;
  /** The worst among them, as one code can be fatal in one carrier and not in another. */
  fatality: Fatality;
  count: number;
  firstMs: number;
  lastMs: number;
  readonly timesMs: number[];
}

export const SEVERITY: Readonly<Record<Fatality, number>> = { "non-fatal": 0, contextual: 1, fatal: 2 };

const SPARKLINE_STEPS = 24;

/** Gives like errors the same small number. */
export class GroupNumbers {
  readonly #numbers = new Map<string, number>();

  of({ protocol, code, requestName, connection: { server } }: Fault): number {
    const key = `${protocol} ${server.address} ${server.port} ${requestName?.length} ${requestName} ${code}`;
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.#numbers.size);
    return this.#numbers.get(key)!;
  }
}

/** Fatal groups first, then by count. */
export function groupFaults(faults: readonly Fault[]): FaultGroup[] {
  const numbers = new GroupNumbers();
  return tallyGroups(faults, (index) => numbers.of(faults[index]!)).sort(worstFirst);
}

/** In order of first appearance. `numberAt` gives the group number of the error at an index. */
export function tallyGroups(faults: readonly Fault[], numberAt: (index: number) => number): FaultGroup[] {
  const byNumber: (FaultGroup | undefined)[] = [];
  const groups: FaultGroup[] = [];
  faults.forEach((fault, index) => {
    const number = numberAt(index);
    while (byNumber.length <= number) byNumber.push(undefined);
    const group = byNumber[number];
    if (group) join(group, fault);
    else groups.push((byNumber[number] = groupOf(fault, index)));
  });
  return groups;
}

function groupOf(first: Fault, firstIndex: number): FaultGroup {
  const timeMs = millisOf(first.at);
  return { first, firstIndex, fatality: first.fatality, count: 1, firstMs: timeMs, lastMs: timeMs, timesMs: [timeMs] };
}

function join(group: FaultGroup, { at, fatality }: Fault): void {
  const timeMs = millisOf(at);
  group.count = group.timesMs.push(timeMs);
  group.firstMs = Math.min(group.firstMs, timeMs);
  group.lastMs = Math.max(group.lastMs, timeMs);
  if (fatality !== group.fatality && SEVERITY[fatality] > SEVERITY[group.fatality]) group.fatality = fatality;
}

export function worstFirst(a: FaultGroup, b: FaultGroup): number {
  return Number(b.fatality === "fatal") - Number(a.fatality === "fatal") || b.count - a.count;
}

export function sparklineOf({ timesMs }: FaultGroup, span: TimeSpan): number[] {
  const bins = Bins.exactly(span, SPARKLINE_STEPS);
  const counts = bins.zeros();
  for (const timeMs of timesMs) counts[bins.indexOf(timeMs)]!++;
  return counts;
}
