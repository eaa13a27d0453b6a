import { FIELDS, type FieldName, type SeenValue, type Subject } from "../../filter";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { Tally } from "./tally";

interface Counted {
  readonly field: FieldName;
  readonly tally: Tally;
  readonly clearings: number;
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

  matching(field: FieldName, text: string, most: number): SeenValue[] {
    const { read, ofViolations } = FIELDS[field];
    if (!read) return [];
    const { store, clearings } = this.capture;
    const findings: readonly Subject[] = (ofViolations ? store.violationLog : store.faultLog).byId;
    const { first, end } = this.capture.inView(ofViolations ? "violations" : "errors");
    if (this.#counted?.field !== field || this.#counted.clearings !== clearings) {
      this.#counted = { field, tally: new Tally(read), clearings, end: first };
    }
    const counted = this.#counted;
    while (counted.end < Math.min(end, first + MOST_ROWS)) counted.tally.add(findings[counted.end++]!);
    const lower = text.toLowerCase();
    return counted.tally
      .commonest(most, (value) => lower === "" || value.toLowerCase().includes(lower))
      .map(({ example, count }) => ({
        value: read(this.screen.shown(example)) ?? "",
        count: counted.end < end ? null : count,
      }));
  }
}
