import { catalogueOf, type ErrorRow, type ViolationRow } from "../../../decoders";
import { Digest, type ErrorTally } from "./digest";
import type { Conclusion, Context, Printer } from "./printer";
import { summaryOf, type Summary } from "./summary";

/** Everything, for the formats that put their summary first. */
export interface Document extends Conclusion {
  readonly digest: Digest;
  readonly summary: Summary;
  readonly isRedacted: boolean;
}

/** Gathers the findings, and at the end writes the lines that `render` makes of them. */
export function documentPrinter(context: Context, render: (document: Document) => Iterable<string>) {
  const { output, redactor } = context;
  const digest = new Digest(context);
  return {
    digest,
    fault: (fault) => digest.fault(fault),
    violation: (violation) => digest.violation(violation),
    async end(conclusion) {
      const summary = summaryOf(digest.counts.finish(), conclusion);
      try {
        for (const line of render({ ...conclusion, digest, summary, isRedacted: redactor.enabled })) {
          output.write(`${line}\n`);
          if (output.isFull) await output.flush();
          if (output.closed) return;
        }
      } finally {
        digest.discard();
      }
    },
  } satisfies Printer & { digest: Digest };
}

export function ruleText({ protocol, rule }: ViolationRow): string {
  return catalogueOf(protocol)?.rules[rule]?.text ?? "";
}

export interface Group {
  readonly errors: ErrorTally;
  /** The first error's, but naming no port where they were at several. */
  readonly row: ErrorRow;
}

/** The worst `most` groups, and the rest. */
export function groupsOf({ digest }: Document, most: number): { shown: Group[]; rest: ErrorTally[] } {
  const groups = digest.groups();
  const shown = groups.slice(0, most).map((errors) => {
    const { first, hasOnePort, server } = errors;
    const connection = hasOnePort ? first.connection : { ...first.connection, server: server.address };
    return { errors, row: { ...first, connection } };
  });
  return { shown, rest: groups.slice(most) };
}
