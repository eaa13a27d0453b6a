import type { InspectorState } from "../api/inspector";
import type { Capture } from "./capture";
import { Throttle } from "./throttle";

const LIVE_ROWS_GAP_MS = 40;
const PROGRESS_GAP_MS = 200;
/** Each revision has the window ask for its overview again, so a file with many errors is revised less often. */
const ERRORS_PER_EXTRA_MS = 500;

/** Tells the window of the state: at once for what the user did, and at a measured pace while reading. */
export class Publisher {
  #generation = 0;
  #revision = 0;
  #packetsSeen = 0;
  #rowsSeen = 0;
  #answersChanged = false;
  readonly #throttle: Throttle;

  constructor(
    private readonly describe: () => InspectorState,
    onState: (state: InspectorState) => void,
  ) {
    this.#throttle = new Throttle(() => onState(this.state()));
  }

  state(): InspectorState {
    if (this.#answersChanged) this.#revision++;
    this.#answersChanged = false;
    return { ...this.describe(), generation: this.#generation, revision: this.#revision };
  }

  nextGeneration(): void {
    this.#generation++;
    [this.#packetsSeen, this.#rowsSeen] = [0, 0];
  }

  /** Queries may now give other answers. */
  revise(): void {
    this.#answersChanged = true;
    this.#throttle.now();
  }

  statusChanged(): void {
    this.#throttle.request(PROGRESS_GAP_MS);
  }

  progressed(capture: Capture): void {
    const { packets } = capture.reading.totals;
    const rows = capture.inView("errors").end + capture.inView("violations").end;
    const newRows = rows !== this.#rowsSeen;
    if (!newRows && packets === this.#packetsSeen) return;
    const live = capture.inputs.some((input) => input.live);
    const urgent = newRows && (live || this.#rowsSeen === 0);
    [this.#packetsSeen, this.#rowsSeen] = [packets, rows];
    this.#answersChanged ||= !capture.paused;
    this.#throttle.request(urgent ? LIVE_ROWS_GAP_MS : PROGRESS_GAP_MS + rows / ERRORS_PER_EXTRA_MS);
  }
}
