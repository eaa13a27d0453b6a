import { catalogueOf, type Fault, type Violation } from "../../../decoders";
import type { Redactor } from "../../redaction";
import { SEVERITY } from "../../store/groups";
import { formatCount, plural } from "../../store/wording";
import { instant, spanLabel } from "../wording";
import type { Conclusion, Context, Printer } from "./printer";

/** Everything, for the formats that put their summary first. */
export interface Document extends Conclusion {
  readonly faults: readonly Fault[];
  readonly violations: readonly Violation[];
  readonly redactor: Redactor;
}

/** Keeps the findings, and at the end writes the lines that `render` makes of them. */
export function documentPrinter({ output, redactor }: Context, render: (document: Document) => Iterable<string>) {
  const faults: Fault[] = [];
  const violations: Violation[] = [];
  return {
    fault: (fault) => void faults.push(fault),
    violation: (violation) => void violations.push(violation),
    async end(conclusion) {
      for (const line of render({ ...conclusion, faults, violations, redactor })) {
        output.write(`${line}\n`);
        if (output.isFull) await output.flush();
        if (output.closed) return;
      }
    },
  } satisfies Printer;
}

export type Kind<T> = readonly [T, ...T[]];

/** Equal for errors that one explanation covers. */
export function kindKey({ protocol, code, fatality, retry, meaning, advice }: Fault): string {
  return `${protocol} ${fatality} ${retry} ${code}\n${meaning}\n${advice}`;
}

/** The gravest first, then the commonest. */
export function kindsOf(faults: readonly Fault[]): Kind<Fault>[] {
  return partition(faults, kindKey).sort(
    (a, b) => SEVERITY[b[0].fatality] - SEVERITY[a[0].fatality] || b.length - a.length,
  );
}

/** By rule: requirements first, then the commonest. */
export function rulesOf(violations: readonly Violation[]): Kind<Violation>[] {
  const firmness = ([{ level }]: Kind<Violation>) => Number(level === "must");
  return partition(violations, ({ rule }) => rule).sort((a, b) => firmness(b) - firmness(a) || b.length - a.length);
}

export function ruleText({ protocol, rule }: Violation): string {
  return catalogueOf(protocol)?.rules[rule]?.text ?? "";
}

function partition<T>(items: readonly T[], keyOf: (item: T) => string): Kind<T>[] {
  const parts = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!parts.get(key)?.push(item)) parts.set(key, [item]);
  }
  return [...parts.values()];
}

export interface Counts {
  errors: number;
  fatal: number;
  violations: number;
}

export function countsOf({ faults, violations }: Document): Counts {
  const fatal = faults.reduce((sum, { fatality }) => sum + Number(fatality === "fatal"), 0);
  return { errors: faults.length, fatal, violations: violations.length };
}

/** The answer in a sentence. It never calls a capture healthy that was not understood. */
export function verdictOf({ errors, fatal, violations }: Counts, { totals, notices, narrowed }: Conclusion): string {
  const broken = violations === 0 ? "" : ` ${plural(violations, "protocol violation")}.`;
  if (errors > 0) return `${plural(errors, "error")}, ${fatal === 0 ? "none" : formatCount(fatal)} fatal.${broken}`;
  if (narrowed && narrowed.errors > 0) return `No errors match.${broken}`;
  if (notices.length > 0) return `No errors in what could be read, but see the notices.${broken}`;
  if (violations > 0 || narrowed) return `No errors.${broken}`;
  if (totals.packets === 0) return "No errors: the capture holds no packets.";
  if (totals.messages === 0) return "No errors, but no message of a protocol that Wirefault knows.";
  return "No errors and no violations: nothing failed.";
}

export function isHealthy({ errors, violations }: Counts, { totals, notices, narrowed }: Conclusion): boolean {
  return errors + violations + notices.length === 0 && totals.messages > 0 && !narrowed;
}

/** What was read, and when it was captured. */
export function scopeOf({ totals: { packets, connections, messages, firstMs, lastMs } }: Conclusion): string {
  const read = `${plural(packets, "packet")}, ${plural(connections, "connection")}, ${plural(messages, "message")}`;
  if (firstMs === null || lastMs === null) return read;
  return `${read} in ${spanLabel(Math.abs(lastMs - firstMs))} from ${instant(Math.min(firstMs, lastMs))}`;
}

export function narrowingOf({ narrowed }: Conclusion): string | null {
  return narrowed && `Narrowed from ${plural(narrowed.errors, "error")} by ${narrowed.by}`;
}

export function spansFiles({ faults, violations }: Document): boolean {
  return [faults, violations].some((findings) => findings.some(({ at }) => at.file.index > 0));
}
