import type { Fault } from "../../../../decoders";
import { formatCount, plural } from "../../../store/wording";
import { codeLabel, countLabel, frequencyLabel, hostLabel, operationLabel, quotaLabel } from "../../wording";
import { rateLimitLabel, timeOfDay, times, unitOf } from "../../wording";
import { documentPrinter, documentSummary, groupsOf, kindsOf, rulesOf, ruleText, spansFiles } from "../document";
import type { Document, Kind } from "../document";
import type { Context, Printer } from "../printer";
import { titleOf } from "./error";
import { code, prose, tableRow } from "./escape";

// Together these keep a report well inside the 65,536 characters of a GitHub comment.
const MOST_GROUPS = 30;
const MOST_KINDS = 25;
const MOST_EXAMPLES = 3;
const MOST_OTHERS = 10;

export function printer(context: Context): Printer {
  return documentPrinter(context, render);
}

function* render(document: Document): Iterable<string> {
  const { name, notices, quotas, violations, redactor } = document;
  const { verdict, detail, scope, narrowing } = documentSummary(document);
  yield `## Wirefault report: ${code(name)}\n`;
  yield [`**${verdict}**`, detail, `${scope}.`].filter(Boolean).join(" ");
  if (narrowing !== null) yield `\n${prose(narrowing)}`;
  yield* groupTable(document);
  yield* section("Notices", notices, Infinity, (notice) => [
    `- **${notice.kind}** (${formatCount(notice.count)}): ${prose(notice.message)}`,
  ]);
  yield* section("Errors", kindsOf(document.faults), MOST_KINDS, (kind) => kindItem(kind, document));
  yield* section("Rate limits", quotas, MOST_OTHERS, (quota) => [
    `- ${code(quotaLabel(quota), 300)}: ${prose(quota.sentence)}`,
  ]);
  yield* section("Violations", rulesOf(violations), MOST_OTHERS, (kind) => {
    const row = redactor.violationRow(kind[0]);
    const { rule, level, from, packet, message } = row;
    return [
      `- ${code(rule)} (${level}), ${times(kind.length)}: ${prose(ruleText(kind[0]))}`,
      `  - First by the ${from}, in ${unitOf(row)} ${packet}: ${code(message)}`,
    ];
  });
}

function* section<T>(title: string, items: readonly T[], most: number, linesOf: (item: T) => Iterable<string>) {
  if (items.length === 0) return;
  yield `\n### ${title}\n`;
  for (const item of items.slice(0, most)) yield* linesOf(item);
  if (items.length > most) yield `- … and ${formatCount(items.length - most)} more, left out to keep this short`;
}

function* groupTable(document: Document): Iterable<string> {
  const { shown, rest } = groupsOf(document, MOST_GROUPS);
  if (shown.length === 0) return;
  yield `\n${tableRow(["Failed", "Protocol", "Code", "Fatality", "Retry", "Operation", "Host"])}`;
  yield tableRow(["--:", ...Array<string>(6).fill("---")]);
  for (const { row, count, share, fatality } of shown) {
    const [label, operation, host] = [
      code(codeLabel(row), 60),
      code(operationLabel(row), 60),
      code(hostLabel(row), 60),
    ];
    const outcome = row.recovered ? "recovered" : fatality;
    yield tableRow([countLabel(count, share), row.protocol, label, outcome, row.retry, operation, host]);
  }
  const errors = rest.reduce((sum, { length }) => sum + length, 0);
  if (errors > 0) yield `\n… and ${plural(errors, "more error")} in ${plural(rest.length, "group")}.`;
}

function* kindItem(kind: Kind<Fault>, document: Document): Iterable<string> {
  const first = document.redactor.errorRow(kind[0]);
  yield `- ${titleOf(first)}, ${frequencyLabel(kind.length, document.shareOf(kind))}. ${prose(first.meaning)} **Advice:** ${prose(first.advice)}`;
  const examples = examplesOf(kind);
  for (const fault of examples) {
    const row = document.redactor.errorRow(fault);
    const { time, file, packet, request, message, rateLimit } = row;
    const place = `${timeOfDay(time)}, ${unitOf(row)} ${packet}${spansFiles(document) ? ` of ${code(file, 60)}` : ""}`;
    const parts = [place, request?.name && code(request.name, 100), rateLimitLabel(rateLimit)].filter(Boolean);
    yield `  - ${parts.join(", ")}${message ? `: ${code(message)}` : ""}`;
  }
  if (kind.length > examples.length) yield `  - … and ${formatCount(kind.length - examples.length)} more`;
}

/** All of a few; of many, the first ones whose messages differ by more than their figures. */
function examplesOf(kind: Kind<Fault>): readonly Fault[] {
  if (kind.length <= MOST_EXAMPLES) return kind;
  const byWording = new Map<string, Fault>();
  for (const fault of kind) {
    const wording = (fault.message ?? "").replace(/\b\d+/g, "");
    if (!byWording.has(wording) && byWording.set(wording, fault).size === MOST_EXAMPLES) break;
  }
  return [...byWording.values()];
}
