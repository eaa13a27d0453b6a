const REDRAW_MS = 100;
const ERASE_LINE = "\r\x1b[K";

/** One line on standard error that is redrawn in place, for a terminal only. */
export class StatusLine {
  readonly isPossible = process.stderr.isTTY && process.env.TERM !== "dumb";
  #nextMs = 0;
  #shown = "";

  show(text: string): void {
    if (!this.isPossible || text === this.#shown || (this.#shown !== "" && Date.now() < this.#nextMs)) return;
    this.#nextMs = Date.now() + REDRAW_MS;
    this.#shown = text;
    // A line that wraps could not be erased.
    process.stderr.write(ERASE_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
  }

  readonly clear = (): void => {
    if (this.#shown !== "") process.stderr.write(ERASE_LINE);
    this.#shown = "";
  };
}
