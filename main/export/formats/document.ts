import { catalogueOf, type ErrorRow, type Fatality, type Fault, type Violation } from "../../../decoders";
import type { FailureShare } from "../../api/operations";
import type { Redactor } from "../../redaction";
import { groupKeyOf, SEVERITY } from "../../store/groups";
import type { Conclusion, Context, Printer } from "./printer";
import { Counts, summaryOf, type Summary } from "./summary";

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
export function kindKey({ protocol, code, appCode, fatality, retry, recovered, meaning, advice }: Fault): string {
  return `${protocol} ${fatality} ${retry} ${recovered} ${code}\n${appCode}\n${meaning}\n${advice}`;
}

/** The gravest first, then the commonest, and last those that were recovered from. */
export function kindsOf(faults: readonly Fault[]): Kind<Fault>[] {
  const rank = ([{ recovered, fatality }]: Kind<Fault>) => (recovered ? -1 : SEVERITY[fatality]);
  return partition(faults, kindKey).sort((a, b) => rank(b) - rank(a) || b.length - a.length);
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

/** Like errors, with the row of the first. */
export interface Group {
  readonly faults: Kind<Fault>;
  readonly row: ErrorRow;
  readonly count: number;
  /** The worst among them. */
  readonly fatality: Fatality;
  readonly share: FailureShare | null;
}

/** Fatal groups first, then the largest, and last those that were recovered from. Only `most` are worked out. */
export function groupsOf(
  { faults, redactor, shareOf }: Document,
  most: number,
): { shown: Group[]; rest: Kind<Fault>[] } {
  const groups = partition(faults, (fault) => `${fault.recovered} ${groupKeyOf(fault)}`).map((members) => ({
    faults: members,
    count: members.length,
    fatality: members.reduce((worst, one) => (SEVERITY[one.fatality] > SEVERITY[worst.fatality] ? one : worst))
      .fatality,
  }));
  const rank = (group: (typeof groups)[number]) =>
    group.faults[0].recovered ? -1 : Number(group.fatality === "fatal");
  groups.sort((a, b) => rank(b) - rank(a) || b.count - a.count);
  return {
    shown: groups
      .slice(0, most)
      .map((group) => ({ ...group, row: rowFor(group.faults, redactor), share: shareOf(group.faults) })),
    rest: groups.slice(most).map((group) => group.faults),
  };
}

/** One port is not named for the errors of several. */
function rowFor([first, ...others]: Kind<Fault>, redactor: Redactor): ErrorRow {
  const row = redactor.errorRow(first);
  const { address, port } = first.connection.server;
  if (others.every(({ connection }) => connection.server.port === port)) return row;
  return { ...row, connection: { ...row.connection, server: address } };
}

export function documentSummary(document: Document): Summary {
  const counts = new Counts();
  for (const fault of document.faults) counts.add(fault);
  counts.violations = document.violations.length;
  return summaryOf(counts.finish(), document);
}

export function spansFiles({ faults, violations }: Document): boolean {
  return [faults, violations].some((findings) => findings.some(({ at }) => at.file.index > 0));
}
