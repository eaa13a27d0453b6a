import { isFinal } from "../../decoders";
import { faultOf, type Filter, type Row } from "../filter";
import type { RowLog } from "./row-log";
import { scratchFor, withRoomFor } from "./typed-arrays";

const [UNTRIED, FAILED, PASSED] = [0, 1, 2];
const TRIES_AT_A_TIME = 2048;

/** Whether to stop for now, with so many found. */
export type Enough = (found: number) => boolean;

/**
 * While `counting`, there may be more ids, though none is missing before the first that has not been tried.
 * They are then valid only until the next are asked for or sorted.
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
  readonly #provisional = new Set<number>();
  #changesSeen = 0;

  constructor(
    private readonly log: RowLog<Row>,
    private readonly filter: Filter,
  ) {}

  /** Those of `ids` that pass. The untried ones are tried in order until it is enough, and left out after that. */
  sift(ids: Uint32Array, isEnough: Enough): Found {
    const byId = (this.#byId = withRoomFor(this.#byId, this.log.length));
    const passed = scratchFor(ids.length);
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

  /** Asks again about the errors that were not settled, and the rows that have changed. */
  review(): void {
    const doubtful = [...this.#provisional, ...this.log.changedIds.slice(this.#changesSeen)];
    this.#provisional.clear();
    this.#changesSeen = this.log.changedIds.length;
    for (const id of doubtful) {
      const before = this.#byId[id] ?? UNTRIED;
      if (before === UNTRIED) continue;
      this.#try(id);
      if (this.#byId[id] !== before) this.changes++;
    }
  }

  #try(id: number): void {
    const row = this.log.view(id);
    this.#byId[id] = this.filter.matches(row) ? PASSED : FAILED;
    const fault = this.filter.volatile && faultOf(row);
    if (fault && !isFinal(fault)) this.#provisional.add(id);
  }
}
