import type { Fault, Notice, Violation } from "../../../../decoders";
import { RecentMap } from "../../../../decoders/data/recent-map";
import { clip } from "../../visible";
import { latencyLabel, peersLabel, requestLabel, timeOfDay } from "../../wording";
import { kindKey, ruleText } from "../document";
import type { Conclusion, Context, Printer } from "../printer";
import { Counts, summaryOf } from "../summary";
import { ToldNotices } from "../told-notices";
import { operationLines } from "./overview";
import { errorTitle, explanationLines, noticeLines, quotaLines, remarkOf, summaryLines } from "./parts";
import type { Style } from "./style";

/** As wide as a time of day and its gap. */
const INDENT = " ".repeat(14);
const REMEMBERED_KINDS = 1000;

/** The text form for a live source: each finding as it happens, explained the first time, and the summary last. */
export class RunningText implements Printer {
  readonly #counts = new Counts();
  readonly #explained = new RecentMap<string, true>(REMEMBERED_KINDS);
  readonly #told = new ToldNotices();

  constructor(
    private readonly context: Context,
    private readonly style: Style,
  ) {}

  fault(fault: Fault): void {
    const row = this.context.redactor.errorRow(fault);
    const { request } = row;
    const asked = request ? `${clip(requestLabel(request), 200)} after ${latencyLabel(request)}, ` : "";
    this.#counts.add(fault);
    this.#entry(row.time, errorTitle(row, this.style), asked + peersLabel(row));
    if (remarkOf(row) !== "") this.#print(this.style.paragraph(INDENT, remarkOf(row)));
    if (this.#isNew(kindKey(fault))) this.#print(explanationLines(row, this.style, INDENT));
  }

  violation(violation: Violation): void {
    const row = this.context.redactor.violationRow(violation);
    const { time, rule, level, from, message } = row;
    const { bold, yellow } = this.style.colours;
    this.#counts.violations++;
    const title = `${bold(rule)}  ${yellow("violation")} (${level}) by the ${from}`;
    this.#entry(time, title, peersLabel(row));
    this.#print(this.style.paragraph(INDENT, message));
    if (this.#isNew(rule)) this.#print(this.style.paragraph(`${INDENT}Rule     `, ruleText(violation)));
  }

  catchUp(notices: readonly Notice[]): void {
    for (const notice of this.#told.takeNew(notices)) {
      const [title, ...message] = noticeLines(notice, this.style, INDENT.slice(2));
      this.#print([`${"Notice".padEnd(INDENT.length)}${title!.trimStart()}`, ...message]);
    }
  }

  end(conclusion: Conclusion): void {
    this.#print(operationLines(conclusion, this.style));
    this.#print(quotaLines(conclusion, this.style));
    if (conclusion.notices.length > 0) this.#print(this.style.heading("Notices"));
    for (const notice of conclusion.notices) this.#print(noticeLines(notice, this.style, "  "));
    this.#print(["", ...summaryLines(conclusion.name, summaryOf(this.#counts.finish(), conclusion), this.style)]);
  }

  #entry(time: string, title: string, context: string): void {
    const { dim } = this.style.colours;
    this.#print([dim(timeOfDay(time).padEnd(INDENT.length)) + title, ...this.style.paragraph(INDENT, context, dim)]);
  }

  #isNew(kind: string): boolean {
    return !this.#explained.get(kind) && this.#explained.set(kind, true);
  }

  #print(lines: Iterable<string>): void {
    for (const line of lines) this.context.output.write(`${line}\n`);
  }
}
