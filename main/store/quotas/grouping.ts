import { firstWhere } from "../sorting";
import { refillsGradually, surpriseOf, type Count, type Counter } from "./counter-fit";
import type { Usage } from "./usage";

/** Where the counts fit either way they are of one counter, so it takes this many bits to keep them apart. */
const BENEFIT_OF_DOUBT = 3;
/** An operation is compared with the counts on each side of its own, and with the latest groups. */
const NEIGHBOURS = 8;
const MOST_CANDIDATES = 24;

interface Group {
  readonly usages: Usage[];
  /** In order of answer. */
  readonly counts: Count[];
  windowMs: number | null;
}

/** Sorts operations with an equal limit into those that share a counter. */
export function groupByCounter(countsOf: ReadonlyMap<Usage, readonly Count[]>, limit: number | null): Usage[][] {
  const alone = [...countsOf].map(([usage, counts]): Group => {
    return { usages: [usage], counts: [...counts].sort(byAnswer), windowMs: usage.allowance.windowMs };
  });
  const counter = describeCounter(alone, limit);
  // The second round joins groups whose likeness showed only once others had filled their gaps.
  return joinAll(joinAll(alone, counter), counter).map(({ usages }) => usages);
}

const byAnswer = (a: Count, b: Count) => a.answeredMs - b.answeredMs;

function describeCounter(groups: readonly Group[], limit: number | null): Counter {
  let [highest, longestResetMs] = [0, 0];
  for (const { remaining, spent, resetMs, answeredMs } of groups.flatMap(({ counts }) => counts)) {
    highest = Math.max(highest, remaining + spent);
    longestResetMs = Math.max(longestResetMs, (resetMs ?? 0) - answeredMs);
  }
  const windowMs = groups.find((group) => group.windowMs !== null)?.windowMs ?? null;
  return {
    limit: Math.max(1, limit ?? highest),
    windowMs,
    fillMs: windowMs ?? (longestResetMs > 2000 ? longestResetMs - 1000 : null),
    gradual: groups.some(({ counts }) => refillsGradually(counts)),
  };
}

/** Those with the most counts go first, and each joins the group that explains it best. */
function joinAll(groups: Group[], counter: Counter): Group[] {
  const joined: Group[] = [];
  for (const group of groups.sort((a, b) => b.counts.length - a.counts.length)) {
    const alone = surpriseOf(group.counts, counter);
    let best: Group | null = null;
    let leastExtra = alone + BENEFIT_OF_DOUBT;
    for (const candidate of joined.slice(-MOST_CANDIDATES)) {
      if (group.windowMs && candidate.windowMs && group.windowMs !== candidate.windowMs) continue;
      const near = countsNear(group.counts, candidate.counts);
      const extra = surpriseOf([...near, ...group.counts].sort(byAnswer), counter) - surpriseOf(near, counter);
      if (extra < leastExtra) [best, leastExtra] = [candidate, extra];
    }
    if (best) absorb(best, group);
    else joined.push(group);
  }
  return joined;
}

function absorb(into: Group, { usages, counts, windowMs }: Group): void {
  into.usages.push(...usages);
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
