import { performance } from "node:perf_hooks";

const BEAT_MS = 35;
/** A process that idles for this share of its time is faster than its source. */
const IDLE_SHARE = 1 / 3;

/**
 * Tells a source that sends traffic as it happens from a file poured through a pipe, by the time spent waiting for it.
 * Rows of the first must not be held back; rows of the second must be those that the file would give.
 */
export class Pace {
  #beatStart = performance.now();
  #idleAtStart = idleMs();
  #waitedLastBeat = false;

  /** A recording is known to be live, however busy it keeps us. */
  constructor(private readonly isRecording: boolean) {}

  /** `null` until a beat has passed. Then, whether this beat and the one before were spent waiting for the source. */
  beat(): "live" | "busy" | null {
    const elapsed = performance.now() - this.#beatStart;
    if (elapsed < BEAT_MS) return null;
    const waited = idleMs() - this.#idleAtStart >= elapsed * IDLE_SHARE;
    const live = this.isRecording || (waited && this.#waitedLastBeat);
    this.#waitedLastBeat = waited;
    this.#beatStart += elapsed;
    this.#idleAtStart = idleMs();
    return live ? "live" : "busy";
  }

  /** Waiting for a slow reader says nothing about the source. */
  async excluding(work: () => Promise<void>): Promise<void> {
    const before = idleMs();
    await work();
    this.#idleAtStart += idleMs() - before;
  }
}

function idleMs(): number {
  return performance.nodeTiming.idleTime;
}
