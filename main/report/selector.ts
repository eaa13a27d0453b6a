import { isFault, type Subject } from "../filter/field-kinds";
import type { Choices } from "./choices";
import type { Narrowing } from "../export/formats/printer";

/** Applies --filter and --fail-on. They are independent: hiding an error does not let a build pass. */
export class Selector {
  /** Before --filter. */
  errors = 0;
  /** Findings that matched --fail-on. */
  failures = 0;
  /** Of those, the ones that the report does not show. */
  hiddenFailures = 0;
  /** Violations that were wanted, but for which the format has no place. */
  violationsLeftOut = 0;
  readonly #secretsInFilter = new Set<string>();

  constructor(
    private readonly choices: Choices,
    private readonly errorsOnly: boolean,
  ) {}

  get narrowing(): Narrowing | null {
    const { filter, redactor } = this.choices;
    return (
      filter && { by: `the filter ${redactor.text(filter.text, [...this.#secretsInFilter])}`, errors: this.errors }
    );
  }

  /** Counts the finding, and says whether the report shows it. */
  admit(subject: Subject): boolean {
    const { filter, failOn } = this.choices;
    let shown = filter?.matches(subject) ?? true;
    for (const secret of subject.secrets) if (filter?.text.includes(secret)) this.#secretsInFilter.add(secret);
    if (isFault(subject)) {
      this.errors++;
    } else if (shown && this.errorsOnly && !filter?.fails(subject)) {
      this.violationsLeftOut++;
      shown = false;
    }
    if (failOn?.fails(subject)) {
      this.failures++;
      if (!shown) this.hiddenFailures++;
    }
    return shown;
  }
}
