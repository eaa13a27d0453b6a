import type { Fault } from "../../../../decoders";
import { groupFaults } from "../../../store";
import { formatCount, plural } from "../../../store/wording";
import { codeLabel, rateLimitLabel, timeOfDay, times } from "../../wording";
import { countsOf, documentPrinter, kindsOf, narrowingOf, rulesOf, ruleText, scopeOf } from "../document";
import { spansFiles, verdictOf, type Document, type Kind } from "../document";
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
  const narrowing = narrowingOf(document);
  yield `## Wirefault report: ${code(name)}\n`;
  yield `**${verdictOf(countsOf(document), document)}** ${scopeOf(document)}.`;
  if (narrowing !== null) yield `\n${prose(narrowing)}`;
  yield* groupTable(document);
  yield* section("Notices", notices, Infinity, (notice) => [
    `- **${notice.kind}** (${formatCount(notice.count)}): ${prose(notice.message)}`,
  ]);
  yield* section("Errors", kindsOf(document.faults), MOST_KINDS, (kind) => kindItem(kind, document));
  yield* section("Rate limits", quotas, MOST_OTHERS, ({ operation, server, caller, sentence }) => [
    `- ${code(operation ?? "") || "Unknown request"} at ${code(server)}, from ${code(caller)}: ${prose(sentence)}`,
  ]);
  yield* section("Violations", rulesOf(violations), MOST_OTHERS, (kind) => {
    const { rule, level, from, packet, message } = redactor.violationRow(kind[0]);
    return [
      `- ${code(rule)} (${level}), ${times(kind.length)}: ${prose(ruleText(kind[0]))}`,
      `  - First by the ${from}, in packet ${packet}: ${code(message)}`,
    ];
  });
}

function* section<T>(title: string, items: readonly T[], most: number, linesOf: (item: T) => Iterable<string>) {
  if (items.length === 0) return;
  yield `\n### ${title}\n`;
  for (const item of items.slice(0, most)) yield* linesOf(item);
  if (items.length > most) yield `- … and ${formatCount(items.length - most)} more, left out to keep this short`;
}

function* groupTable({ faults, redactor }: Document): Iterable<string> {
  const groups = groupFaults(faults);
  if (groups.length === 0) return;
  yield `\n${tableRow(["Count", "Protocol", "Code", "Fatality", "Retry", "Request", "Server"])}`;
  yield tableRow(["--:", ...Array<string>(6).fill("---")]);
  for (const { first, count, fatality } of groups.slice(0, MOST_GROUPS)) {
    const row = redactor.errorRow(first);
    const [label, request] = [code(codeLabel(row), 60), code(row.request?.name ?? "", 60)];
    const server = code(row.connection.server);
    yield tableRow([formatCount(count), row.protocol, label, fatality, row.retry, request, server]);
  }
  const rest = groups.slice(MOST_GROUPS);
  const errors = rest.reduce((sum, { count }) => sum + count, 0);
  if (errors > 0) yield `\n… and ${plural(errors, "more error")} in ${plural(rest.length, "group")}.`;
}

function* kindItem(kind: Kind<Fault>, document: Document): Iterable<string> {
  const first = document.redactor.errorRow(kind[0]);
  yield `- ${titleOf(first)}, ${times(kind.length)}. ${prose(first.meaning)} **Advice:** ${prose(first.advice)}`;
  const examples = examplesOf(kind);
  for (const fault of examples) {
    const { time, file, packet, request, message, rateLimit } = document.redactor.errorRow(fault);
    const place = `${timeOfDay(time)}, packet ${packet}${spansFiles(document) ? ` of ${code(file, 60)}` : ""}`;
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
