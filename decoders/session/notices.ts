import type { Notice, NoticeKind } from "../model";

/** How many subjects one notice names before it says "and others". */
const MAX_SUBJECTS = 5;

/** A notice without its count. `{subjects}` in the message stands for whatever it was raised about. */
export type NoticeType = Omit<Notice, "count">;

export function noticeType(kind: NoticeKind, message: string, needs?: Notice["needs"]): NoticeType {
  return needs ? { kind, message, needs } : { kind, message };
}

interface Tally {
  readonly type: NoticeType;
  readonly subjects: Set<string>;
  count: number;
}

/** Counts like notices together, so that a million of them make one notice. */
export class Notices {
  readonly #tallies = new Map<string, Tally>();
  readonly #summaries: (() => Notice | null)[] = [];

  raise(type: NoticeType, subject?: string, count = 1): void {
    let tally = this.#tallies.get(type.message);
    if (!tally) this.#tallies.set(type.message, (tally = { type, subjects: new Set(), count: 0 }));
    tally.count += count;
    if (subject !== undefined && tally.subjects.size <= MAX_SUBJECTS) tally.subjects.add(subject);
  }

  /** For a notice whose wording depends on figures that are still growing. */
  summarise(summary: () => Notice | null): void {
    this.#summaries.push(summary);
  }

  list(): Notice[] {
    const counted = [...this.#tallies.values()].map(({ type, subjects, count }) => ({
      ...type,
      message: type.message.replace("{subjects}", () => nameSubjects([...subjects])),
      count,
    }));
    return [...counted, ...this.#summaries.flatMap((summary) => summary() ?? [])];
  }
}

function nameSubjects(subjects: string[]): string {
  const named = subjects.slice(0, MAX_SUBJECTS).join(", ");
  return subjects.length > MAX_SUBJECTS ? `${named} and others` : named;
}
