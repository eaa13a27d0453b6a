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

/** The values that the capture has in the field being typed, for completion. */
export class SeenValues {
  #counted: Counted | null = null;

  constructor(
    private readonly capture: Capture,
    private readonly screen: Screen,
  ) {}

  matching(field: FieldName, text: string, most: number): SeenValue[] {
    const tally = this.#tallyOf(field);
    const lower = text.toLowerCase();
    const entries = tally?.commonest(most, (value) => lower === "" || value.toLowerCase().includes(lower)) ?? [];
    return entries.map(({ example, count }) => ({ value: tally!.read(this.screen.shown(example)) ?? "", count }));
  }

  #tallyOf(field: FieldName): Tally | null {
    const { read, ofViolations } = FIELDS[field];
    if (!read) return null;
    const { store, clearings } = this.capture;
    const findings: readonly Subject[] = (ofViolations ? store.violationLedger : store.faultLedger).byId;
    const { first, end } = this.capture.inView(ofViolations ? "violations" : "errors");
    if (this.#counted?.field !== field || this.#counted.clearings !== clearings) {
      this.#counted = { field, tally: new Tally(read), clearings, end: first };
    }
    const counted = this.#counted;
    while (counted.end < end) counted.tally.add(findings[counted.end++]!);
    return counted.tally;
  }
}
