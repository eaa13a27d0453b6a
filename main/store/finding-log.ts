import { millisOf, type Connection, type Finding } from "../../decoders";
import type { Selection } from "../api/inspector";
import { mergeSorted } from "./sorting";
import { withRoomFor } from "./typed-arrays";

/** The ids from `first` up to `end`. */
export interface IdRange {
  readonly first: number;
  readonly end: number;
}

/** More packets than any one file holds. */
const PACKETS_PER_FILE = 2 ** 36;

/** Findings under ids that never change: their places in order of arrival. */
export class FindingLog<T extends Finding> {
  readonly #byId: T[] = [];
  readonly #timesMs: number[] = [];
  /** In the order of `compareMoments`. Arrays of numbers are many times quicker to go through than findings. */
  readonly #places: number[] = [];
  readonly #connectionIds: number[] = [];
  #ordered: Uint32Array = new Uint32Array();
  #orderedCount = 0;
  #lastLateId = -1;

  get byId(): readonly T[] {
    return this.#byId;
  }

  get timesMs(): readonly number[] {
    return this.#timesMs;
  }

  add(finding: T): number {
    const id = this.#byId.push(finding) - 1;
    this.#timesMs.push(millisOf(finding.at));
    this.#places.push(finding.at.file.index * PACKETS_PER_FILE + finding.at.packet);
    this.#connectionIds.push(finding.connection.id);
    if (id > 0 && this.#compare(id - 1, id) > 0) this.#lastLateId = id;
    return id;
  }

  /** The ids below `end`, which never goes back, in capture order. What was given earlier never changes. */
  orderedIds(end = this.#byId.length): Uint32Array {
    const first = this.#orderedCount;
    const added = Array.from({ length: end - first }, (_, index) => first + index);
    if (this.#lastLateId > first) added.sort(this.#compare);
    if (first > 0 && end > first && this.#compare(this.#ordered[first - 1]!, added[0]!) > 0) {
      this.#ordered = mergeSorted(this.#ordered.subarray(0, first), added, this.#compare);
    } else {
      (this.#ordered = withRoomFor(this.#ordered, end)).set(added, first);
    }
    this.#orderedCount = end;
    return this.#ordered.subarray(0, end);
  }

  /** Those in a range of ids and, if one is given, of time. They come in capture order. */
  idsIn({ first, end }: IdRange, times: Selection["range"]): Uint32Array {
    const ordered = this.orderedIds(Math.max(end, this.#orderedCount));
    if (!times && first === 0 && end === ordered.length) return ordered;
    const [fromMs, toMs] = times ?? [-Infinity, Infinity];
    const timesMs = this.#timesMs;
    const kept = new Uint32Array(end - first);
    let count = 0;
    for (let index = 0; index < ordered.length; index++) {
      const id = ordered[index]!;
      if (id >= first && id < end && timesMs[id]! >= fromMs && timesMs[id]! <= toMs) kept[count++] = id;
    }
    return kept.subarray(0, count);
  }

  /** In order of arrival. */
  idsOn(connection: Connection): number[] {
    const ids: number[] = [];
    const connectionIds = this.#connectionIds;
    for (let id = 0; id < connectionIds.length; id++) if (connectionIds[id] === connection.id) ids.push(id);
    return ids;
  }

  pick(ids: Uint32Array): T[] {
    return Array.from(ids, (id) => this.#byId[id]!);
  }

  /** By place in the capture. */
  readonly #compare = (a: number, b: number): number => this.#places[a]! - this.#places[b]! || a - b;
}
