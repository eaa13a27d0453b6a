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
  #activitySeen = 0;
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
    [this.#activitySeen, this.#rowsSeen] = [0, 0];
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
    const { reading } = capture;
    // On a quiet connection, what was held back comes out with no new packet.
    const activity = reading
      .notices()
      .reduce((sum, { count }) => sum + count, reading.totals.packets + reading.totals.messages);
    const rows = capture.inView("errors").end + capture.inView("violations").end;
    const newRows = rows !== this.#rowsSeen;
    if (!newRows && activity === this.#activitySeen) return;
    const live = capture.inputs.some((input) => input.live);
    const urgent = newRows && (live || this.#rowsSeen === 0);
    [this.#activitySeen, this.#rowsSeen] = [activity, rows];
    this.#answersChanged ||= !capture.paused;
    this.#throttle.request(urgent ? LIVE_ROWS_GAP_MS : PROGRESS_GAP_MS + rows / ERRORS_PER_EXTRA_MS);
  }
}
