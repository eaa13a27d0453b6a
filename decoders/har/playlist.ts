import type { CaptureFile } from "../model";
import { Analysis } from "../session/analysis";
import { Playback } from "./playback";
import { Repeats, verdictOn, type Placed, type Verdict } from "./repeats";

/** Entries that belong together may come in either order, so each waits until this much more has been read. */
const AHEAD = { entries: 128, bytes: 8 << 20 };

/** Plays a file's entries in order, each with a view of its neighbours. */
export class Playlist {
  /** Those played lately, and then those still to play. */
  readonly #near: { placed: Placed; bytes: number }[] = [];
  readonly #repeats = new Repeats((preflight, verdict) => this.#givesRow(preflight, verdict));
  #played = 0;
  #bytesAhead = 0;
  #bytesBehind = 0;

  constructor(
    private readonly analysis: Analysis,
    private readonly file: CaptureFile,
  ) {}

  add(placed: Placed, bytes: number): void {
    this.#near.push({ placed, bytes });
    this.#bytesAhead += bytes;
    while (this.#near.length - this.#played > AHEAD.entries || this.#bytesAhead > AHEAD.bytes) this.#playNext();
  }

  flush(): void {
    while (this.#played < this.#near.length) this.#playNext();
  }

  #playNext(): void {
    const { placed, bytes } = this.#near[this.#played++]!;
    const others = this.#near
      .filter((other) => other.placed !== placed && other.placed.entry.url === placed.entry.url)
      .map((other) => other.placed);
    if (!this.#repeats.has(placed, others))
      new Playback(this.analysis, placed, this.file).run(verdictOn(placed, others));
    this.#bytesAhead -= bytes;
    this.#bytesBehind += bytes;
    for (; this.#played > AHEAD.entries || this.#bytesBehind > AHEAD.bytes; this.#played--)
      this.#bytesBehind -= this.#near.shift()!.bytes;
  }

  /** Plays it aside, where nothing that it finds is kept. */
  #givesRow(preflight: Placed, verdict: Verdict): boolean {
    let failed = false;
    const { protocols, keys } = this.analysis;
    new Playback(new Analysis(protocols, { fault: () => (failed = true) }, keys), preflight, this.file).run(verdict);
    return failed;
  }
}
