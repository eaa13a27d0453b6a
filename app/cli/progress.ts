const QUIET_START_MS = 400;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const ERASE_LINE = "\r\x1b[K";

/** A bar on standard error, for a terminal only, and only once the reading has proved long. */
export class ProgressLine {
  #nextMs = Date.now() + QUIET_START_MS;
  #isShown = false;

  /** `null` takes it away. */
  readonly show = (progress: number | null): void => {
    if (progress === null) return this.clear();
    if (Date.now() < this.#nextMs || !process.stderr.isTTY || process.env.TERM === "dumb") return;
    this.#nextMs = Date.now() + REDRAW_MS;
    this.#isShown = true;
    const bar = "█".repeat(Math.round(progress * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(`${ERASE_LINE}Reading ${bar} ${Math.floor(progress * 100)}%`);
  };

  readonly clear = (): void => {
    if (this.#isShown) process.stderr.write(ERASE_LINE);
    this.#isShown = false;
  };
}
