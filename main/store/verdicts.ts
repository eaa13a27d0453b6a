import { isFault, type Filter, type Subject } from "../filter";

/** One filter's answer for each id. */
export class Verdicts {
  passed = new Uint8Array();
  length = 0;
  /** How often an answer has changed, as one about `closed` may until its error is settled. */
  changes = 0;
  #provisional: number[] = [];

  constructor(
    private readonly findings: readonly Subject[],
    private readonly filter: Filter,
  ) {}

  extendTo(end: number): void {
    const { findings } = this;
    const { matches, volatile } = this.filter;
    this.#makeRoom(end);
    for (let id = this.length; id < end; id++) {
      if (matches(findings[id]!)) this.passed[id] = 1;
      if (volatile && isUnsettled(findings[id]!)) this.#provisional.push(id);
    }
    this.length = end;
  }

  /** Asks again about the errors that were not settled. */
  review(): void {
    for (const id of this.#provisional) {
      const verdict = Number(this.filter.matches(this.findings[id]!));
      if (verdict !== this.passed[id]) this.changes++;
      this.passed[id] = verdict;
    }
    this.#provisional = this.#provisional.filter((id) => isUnsettled(this.findings[id]!));
  }

  #makeRoom(length: number): void {
    if (length <= this.passed.length) return;
    const larger = new Uint8Array(Math.max(length, 2 * this.passed.length));
    larger.set(this.passed);
    this.passed = larger;
  }
}

function isUnsettled(subject: Subject): boolean {
  return isFault(subject) && !subject.settled;
}
