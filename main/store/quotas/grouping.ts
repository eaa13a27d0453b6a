import { firstWhere } from "../sorting";
import { refillsGradually, surpriseOf, type Count, type Counter } from "./counter-fit";
import type { Usage } from "./usage";

/** Where the counts fit either way they are of one counter, so it takes this many bits to keep them apart. */
const BENEFIT_OF_DOUBT = 3;
/** Rounding makes each count a little surprising, even on its own counter. */
const NOISE_PER_COUNT = 0.2;
/** An operation is compared with the counts on each side of its own, and with the latest groups. */
const NEIGHBOURS = 8;
const MOST_CANDIDATES = 24;
const MOST_RECONSIDERED = 16;

interface Member {
  readonly usage: Usage;
  readonly counts: readonly Count[];
  readonly windowMs: number | null;
}

interface Group {
  readonly members: Member[];
  /** In order of answer. */
  readonly counts: Count[];
  windowMs: number | null;
}

/** Sorts operations with an equal limit into those that share a counter. */
export function groupByCounter(countsOf: ReadonlyMap<Usage, readonly Count[]>, limit: number | null): Usage[][] {
  const members = [...countsOf]
    .map(([usage, counts]) => ({ usage, counts: [...counts].sort(byAnswer), windowMs: usage.allowance.windowMs }))
    .sort((a, b) => b.counts.length - a.counts.length);
  const counter = describeCounter(members, limit);
  let groups: Group[] = [];
  for (const member of members) join(groupOf([member]), groups, counter);
  // Those that were placed first had the least to go by.
  for (const member of members.slice(0, MOST_RECONSIDERED)) {
    groups = groups.flatMap((group) => without(group, member));
    join(groupOf([member]), groups, counter);
  }
  // Two groups' likeness may show only now that others have filled their gaps.
  const joined: Group[] = [];
  for (const group of groups.sort((a, b) => b.counts.length - a.counts.length)) join(group, joined, counter);
  return joined.map((group) => group.members.map(({ usage }) => usage));
}

function groupOf(members: Member[]): Group {
  const windowMs = members.find((member) => member.windowMs !== null)?.windowMs ?? null;
  return { members, counts: members.flatMap(({ counts }) => counts).sort(byAnswer), windowMs };
}

function without(group: Group, member: Member): Group[] {
  if (!group.members.includes(member)) return [group];
  return group.members.length > 1 ? [groupOf(group.members.filter((other) => other !== member))] : [];
}

const byAnswer = (a: Count, b: Count) => a.answeredMs - b.answeredMs;

function describeCounter(members: readonly Member[], limit: number | null): Counter {
  let [highest, longestResetMs] = [0, 0];
  for (const { remaining, spent, resetMs, answeredMs } of members.flatMap(({ counts }) => counts)) {
    highest = Math.max(highest, remaining + spent);
    longestResetMs = Math.max(longestResetMs, (resetMs ?? 0) - answeredMs);
  }
  const windowMs = members.find((member) => member.windowMs !== null)?.windowMs ?? null;
  return {
    limit: Math.max(1, limit ?? highest),
    windowMs,
    fillMs: windowMs ?? (longestResetMs > 2000 ? longestResetMs - 1000 : null),
    gradual: members.some(({ counts }) => refillsGradually(counts)),
  };
}

/** Adds a group to the one that explains its counts best, or else to the list. */
function join(group: Group, groups: Group[], counter: Counter): void {
  let best: Group | null = null;
  let leastExtra = surpriseOf(group.counts, counter) + BENEFIT_OF_DOUBT + group.counts.length * NOISE_PER_COUNT;
  for (const candidate of groups.slice(-MOST_CANDIDATES)) {
    if (group.windowMs && candidate.windowMs && group.windowMs !== candidate.windowMs) continue;
    const near = countsNear(group.counts, candidate.counts);
    const extra = surpriseOf([...near, ...group.counts].sort(byAnswer), counter) - surpriseOf(near, counter);
    if (extra < leastExtra) [best, leastExtra] = [candidate, extra];
  }
  if (best) absorb(best, group);
  else groups.push(group);
}

function absorb(into: Group, { members, counts, windowMs }: Group): void {
  into.members.push(...members);
  into.windowMs ??= windowMs;
  for (const count of counts) into.counts.splice(placeOf(count, into.counts), 0, count);
}

function placeOf({ answeredMs }: Count, counts: readonly Count[]): number {
  return firstWhere(0, counts.length, (index) => counts[index]!.answeredMs > answeredMs);
}

function countsNear(own: readonly Count[], others: readonly Count[]): Count[] {
  const near: Count[] = [];
  let taken = 0;
  for (const count of own) {
    const place = placeOf(count, others);
    near.push(...others.slice(Math.max(taken, place - NEIGHBOURS), place + NEIGHBOURS));
    taken = place + NEIGHBOURS;
  }
  return near;
}
