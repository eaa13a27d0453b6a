import { isFinal } from "../../decoders";
import { isFault, type Filter, type Subject } from "../filter";
import { withRoomFor } from "./typed-arrays";

const [UNTRIED, FAILED, PASSED] = [0, 1, 2];
const TRIES_AT_A_TIME = 2048;

/** Whether to stop for now, with so many found. */
export type Enough = (found: number) => boolean;

/** Shared, because a few dozen megabytes of new buffers set off a full garbage collection, which takes long. */
let scratch = new Uint32Array();

/**
 * While `counting`, there may be more ids, though none is missing before the first that has not been tried.
 * They are then valid only until the next are asked for.
 */
export interface Found {
  readonly ids: Uint32Array;
  readonly counting: boolean;
}

/** One filter's answer for each finding that it has been tried on. */
export class Verdicts {
  /** How often an answer has changed, as one about `closed` may until its error is settled. */
  changes = 0;
  #byId = new Uint8Array();
  readonly #provisional: number[] = [];

  constructor(
    private readonly findings: readonly Subject[],
    private readonly filter: Filter,
  ) {}

  /** Those of `ids` that pass. The untried ones are tried in order until it is enough, and left out after that. */
  sift(ids: Uint32Array, isEnough: Enough): Found {
    const byId = (this.#byId = withRoomFor(this.#byId, this.findings.length));
    const passed = (scratch = withRoomFor(scratch, ids.length));
    let [count, tries, stopped, counting] = [0, 0, false, false];
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index]!;
      if (byId[id] === UNTRIED) {
        if (stopped) counting = true;
        else this.#try(id);
        stopped ||= ++tries % TRIES_AT_A_TIME === 0 && isEnough(count);
      }
      if (byId[id] === PASSED) passed[count++] = id;
    }
    return { ids: counting ? passed.subarray(0, count) : passed.slice(0, count), counting };
  }

  /** Asks again about the errors that were not settled. */
  review(): void {
    for (const id of this.#provisional.splice(0)) {
      const before = this.#byId[id];
      this.#try(id);
      if (this.#byId[id] !== before) this.changes++;
    }
  }

  #try(id: number): void {
    const finding = this.findings[id]!;
    this.#byId[id] = this.filter.matches(finding) ? PASSED : FAILED;
    if (this.filter.volatile && isFault(finding) && !isFinal(finding)) this.#provisional.push(id);
  }
}
