import { FIELDS, type FieldName, type SeenValue } from "../../filter";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { Tally } from "./tally";

interface Counted {
  readonly key: string;
  readonly tally: Tally;
  end: number;
}

/** Completion runs at each key press, so it looks no further than this. */
const MOST_ROWS = 200_000;

/** The values that the capture has in the field being typed, for completion. */
export class SeenValues {
  #counted: Counted | null = null;

  constructor(
    private readonly capture: Capture,
    private readonly screen: Screen,
  ) {}

  matching(among: "errors" | "requests", field: FieldName, text: string, most: number): SeenValue[] {
    const { read, ofViolations } = FIELDS[field];
    if (!read) return [];
    const { store, clearings } = this.capture;
    const kind = ofViolations ? "violations" : among;
    const log = { errors: store.faultLog, violations: store.violationLog, requests: store.requests }[kind];
    const { first, end } = this.capture.inView(kind);
    const key = `${kind} ${field} ${clearings}`;
    if (this.#counted?.key !== key) this.#counted = { key, tally: new Tally(read), end: first };
    const counted = this.#counted;
    while (counted.end < Math.min(end, first + MOST_ROWS)) counted.tally.add(log.view(counted.end++));
    const lower = text.toLowerCase();
    return counted.tally
      .commonest(most, (value) => lower === "" || value.toLowerCase().includes(lower))
      .map(({ example, count }) => ({
        value: read(this.screen.shown(example)) ?? "",
        count: counted.end < end ? null : count,
      }));
  }
}
