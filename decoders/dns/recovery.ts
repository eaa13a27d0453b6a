import { RecentMap } from "../data/recent-map";
import { millisBetween, type Moment } from "../model";
import type { Analysis } from "../session/analysis";
import { RECOVERY_MS } from "../session/follow-ups";
import type { FaultFacts } from "../session/reporter";
import { TYPE } from "./message";

const KEPT_LABELS = 4096;
const KEPT_PER_LABEL = 32;
/** A resolver asks for the next name of its search list as soon as the last has failed. */
const NEXT_SUFFIX_MS = 50;
/** Names that begin so are unrelated as often as not. */
const COMMON_LABEL = /^(www|\d+|_.*)$/;
const ADDRESS_TYPES = new Set<number>([TYPE.A, TYPE.AAAA, TYPE.HTTPS]);

export interface Outcome {
  readonly client: string;
  /** In lower case. */
  readonly name: string;
  readonly type: number;
  readonly askedAt: Moment;
  readonly at: Moment;
}

interface Entry extends Outcome {
  /** What its row waits for; `null` for a success. */
  readonly key: string | null;
}

/** Tells which failed lookups were only a step on a client's way to an answer. */
export class LookupHistory {
  /** By client and first label, which a search list leaves alone. Oldest first. */
  readonly #recent = new RecentMap<string, Entry[]>(KEPT_LABELS);
  #failures = 0;

  constructor(private readonly analysis: Analysis) {}

  failed(failure: Outcome): Pick<FaultFacts, "recovered" | "recoveredBy"> {
    const key = `dns ${this.#failures++}`;
    const earlier = this.#add({ ...failure, key });
    const recovered = earlier.some((one) => one.key === null && one.type !== failure.type && makesGood(one, failure));
    return recovered ? { recovered } : { recoveredBy: [key] };
  }

  succeeded(success: Outcome): void {
    const failures = this.#add({ ...success, key: null }).filter(({ key }) => key !== null);
    if (failures.length === 0) return;
    const walked = namesTriedBefore(success, failures);
    for (const failure of failures) {
      const isGood = makesGood(success, failure) || (walked.has(failure.name) && isSameKind(success, failure));
      if (isGood && failure.key) this.analysis.followUps.came(failure.key, success.at);
    }
  }

  /** Gives those that came shortly before it. */
  #add(entry: Entry): Entry[] {
    const key = `${entry.client} ${firstLabel(entry)}`;
    const earlier = (this.#recent.get(key) ?? []).filter(({ at }) => millisBetween(at, entry.at) <= RECOVERY_MS);
    this.#recent.set(key, [...earlier.slice(1 - KEPT_PER_LABEL), entry]);
    return earlier;
  }
}

/** The other address family of the same name; or the name without a suffix that was tried, or with one. */
function makesGood(success: Outcome, failure: Outcome): boolean {
  if (!isSameKind(success, failure)) return false;
  if (success.name === failure.name) return success.type !== failure.type && success.type !== TYPE.HTTPS;
  return hasSuffixOn(failure, success) || hasSuffixOn(success, failure);
}

/** Where one suffix replaces another, the names alone prove nothing: each must be asked just as the last has failed. */
function namesTriedBefore(success: Outcome, failures: readonly Outcome[]): Set<string> {
  const names = new Set<string>();
  if (COMMON_LABEL.test(firstLabel(success))) return names;
  let next = success;
  for (const failure of [...failures].reverse()) {
    const pauseMs = millisBetween(failure.at, next.askedAt);
    if (pauseMs < 0 || pauseMs > NEXT_SUFFIX_MS || failure.name === success.name) continue;
    // A name that was also tried with a suffix is the one that the program asked for, and it is not this one.
    const bare = failures.find((one) => hasSuffixOn(one, failure) || hasSuffixOn(failure, one));
    if (bare && !hasSuffixOn(success, bare) && !hasSuffixOn(success, failure)) break;
    names.add(failure.name);
    next = failure;
  }
  return names;
}

function isSameKind(one: Outcome, other: Outcome): boolean {
  return one.type === other.type || (ADDRESS_TYPES.has(one.type) && ADDRESS_TYPES.has(other.type));
}

function hasSuffixOn(longer: Outcome, shorter: Outcome): boolean {
  return longer.name.startsWith(`${shorter.name}.`);
}

function firstLabel({ name }: Outcome): string {
  return name.split(".", 1)[0] ?? "";
}
