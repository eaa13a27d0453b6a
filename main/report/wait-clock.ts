/** Runs only while this process has nothing to do but wait for its source. */
export class WaitClock {
  #excludedMs = 0;

  readonly read = (): number => idleMs() - this.#excludedMs;

  /** Waiting for a slow reader says nothing about the source. */
  async excluding(work: () => Promise<void>): Promise<void> {
    const beforeMs = idleMs();
    await work();
    this.#excludedMs += idleMs() - beforeMs;
  }
}

function idleMs(): number {
  return performance.nodeTiming.idleTime;
}
