/** Runs an action soon after it is asked for, but never twice within the gap that was asked for. */
export class Throttle {
  #ranAt = -Infinity;
  #dueAt = Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly action: () => void) {}

  /** With `trailMs`, it waits at least that long. */
  request(gapMs: number, trailMs = 0): void {
    const now = performance.now();
    const dueAt = Math.max(this.#ranAt + gapMs, now + trailMs);
    const delayMs = dueAt - now;
    if (delayMs <= 0) return this.now();
    if (dueAt >= this.#dueAt) return;
    clearTimeout(this.#timer);
    this.#dueAt = dueAt;
    this.#timer = setTimeout(() => this.now(), delayMs).unref();
  }

  now(): void {
    clearTimeout(this.#timer);
    this.#dueAt = Infinity;
    this.#ranAt = performance.now();
    this.action();
  }
}
