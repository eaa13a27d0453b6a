import type { ErrorRow, Fault, Violation, ViolationRow } from "../../../../decoders";
import { groupFaults, type FaultGroup } from "../../../store";
import { formatCount } from "../../../store/wording";
import { codeLabel, latencyLabel, requestLabel, timeOfDay, times } from "../../wording";
import { countsOf, kindsOf, rulesOf, ruleText, spansFiles, type Document, type Kind } from "../document";
import { errorTitle, explanationLines, moreLine, noticeLines, quotaLines, remarkOf, summaryLines } from "./parts";
import type { Style } from "./style";
import { Table, type Column } from "./table";

const MOST_GROUPS = 10;
const MOST_ROWS_ON_A_TERMINAL = 10;
const MOST_KINDS_ON_A_TERMINAL = 100;
const KINDS_ON_A_SCREEN = 3;
/** Enough rows of one kind to choose the widths of its columns by. */
const SAMPLE = 1000;

export function* renderText(document: Document, style: Style): Iterable<string> {
  const summary = summaryLines(countsOf(document), document, style);
  yield* summary;
  yield* groupLines(document, style);
  if (document.notices.length > 0) yield* style.heading("Notices");
  for (const notice of document.notices) yield* noticeLines(notice, style, "  ");
  yield* quotaLines(document, style);

  const [kinds, rules] = [kindsOf(document.faults), rulesOf(document.violations)];
  const place = placeColumns(document, style);
  const shown = style.isTerminal ? kinds.slice(0, MOST_KINDS_ON_A_TERMINAL) : kinds;
  if (kinds.length > 0) yield* style.heading("Errors");
  for (const kind of shown) {
    if (kind !== kinds[0]) yield "";
    yield* kindLines(kind, place, document, style);
  }
  yield* moreLine(kinds.length - shown.length, "  ", style);

  if (rules.length > 0) yield* style.heading("Violations");
  for (const kind of rules) {
    if (kind !== rules[0]) yield "";
    yield* ruleLines(kind, place, document, style);
  }

  const abridged = shown.length < kinds.length || [...kinds, ...rules].some(isAbridged);
  if (style.isTerminal && abridged) {
    yield "";
    yield* style.paragraph("", "To see every row, pipe this to a pager, or write it with -o.", style.colours.dim);
  }
  // By now the summary has scrolled out of sight.
  if (style.isTerminal && kinds.length + rules.length > KINDS_ON_A_SCREEN) yield* ["", ...summary];
}

function isAbridged(kind: readonly unknown[]): boolean {
  return kind.length > MOST_ROWS_ON_A_TERMINAL;
}

function* groupLines({ faults, redactor }: Document, style: Style): Iterable<string> {
  const groups = groupFaults(faults);
  if (groups.length < 2) return;
  const shown = groups.slice(0, MOST_GROUPS);
  const rowOf = ({ first }: FaultGroup) => redactor.errorRow(first);
  const oneServer = hasOneServer(faults);
  const columns: Column<FaultGroup>[] = [
    { title: "COUNT", read: ({ count }) => formatCount(count), alignRight: true },
    { title: "PROTOCOL", read: ({ first }) => first.protocol },
    { title: "CODE", read: (group) => codeLabel(rowOf(group)), paint: () => style.colours.bold },
    { title: "FATALITY", read: (group) => group.fatality, paint: (g) => style.fatality(g.fatality) },
    { title: "RETRY", read: ({ first }) => first.retry },
    { title: "SERVER", read: (group) => (oneServer ? "" : rowOf(group).connection.server) },
    { title: "REQUEST", read: (group) => rowOf(group).request?.name ?? "" },
    { title: "", read: () => "" },
  ];
  const table = new Table(columns, shown, style);
  yield "";
  yield table.header();
  for (const group of shown) yield* table.lines(group);
  yield* moreLine(groups.length - shown.length, "  ", style);
}

function* kindLines(kind: Kind<Fault>, place: Column<Place>[], { redactor }: Document, style: Style): Iterable<string> {
  const first = redactor.errorRow(kind[0]);
  const oneServer = hasOneServer(kind);
  const where = oneServer ? ` at ${first.connection.server}` : "";
  yield `  ${errorTitle(first, style)}  ${style.colours.dim(times(kind.length) + where)}`;
  yield* explanationLines(first, style, "    ");
  const columns: Column<ErrorRow>[] = [
    ...place,
    { title: "SERVER", read: (row) => (oneServer ? "" : row.connection.server) },
    { title: "REQUEST", read: ({ request }) => (request ? requestLabel(request) : "") },
    { title: "LATENCY", read: ({ request }) => latencyLabel(request), alignRight: true },
    { title: "MESSAGE", read: remarkOf },
  ];
  yield* rowLines(kind, (fault) => redactor.errorRow(fault), columns, style);
}

function* ruleLines(kind: Kind<Violation>, place: Column<Place>[], { redactor }: Document, style: Style) {
  const [{ rule, level }] = kind;
  yield `  ${style.colours.bold(rule)}  ${style.colours.yellow(level)}  ${style.colours.dim(times(kind.length))}`;
  yield* style.paragraph("    Rule     ", ruleText(kind[0]));
  const columns: Column<ViolationRow>[] = [
    ...place,
    { title: "BY", read: (row) => row.from },
    { title: "WHAT HAPPENED", read: (row) => row.message },
  ];
  yield* rowLines(kind, (violation) => redactor.violationRow(violation), columns, style);
}

function* rowLines<T, Row>(kind: Kind<T>, rowOf: (one: T) => Row, columns: Column<Row>[], style: Style) {
  const shown = style.isTerminal ? kind.slice(0, MOST_ROWS_ON_A_TERMINAL) : kind;
  const sample = shown.slice(0, SAMPLE).map(rowOf);
  const table = new Table(columns, sample, style, "    ");
  yield table.header();
  for (const [index, one] of shown.entries()) yield* table.lines(sample[index] ?? rowOf(one));
  yield* moreLine(kind.length - shown.length, "    ", style);
}

type Place = Pick<ErrorRow, "time" | "file" | "packet">;

function placeColumns(document: Document, style: Style): Column<Place>[] {
  const paint = () => style.colours.dim;
  const named = spansFiles(document);
  return [
    { title: "TIME", read: (row) => timeOfDay(row.time), paint },
    { title: "FILE", read: (row) => (named ? row.file : ""), paint },
    { title: "PACKET", read: (row) => String(row.packet), paint, alignRight: true },
  ];
}

function hasOneServer(faults: readonly Fault[]): boolean {
  const first = faults[0]!.connection.server;
  return faults.every(({ connection: { server } }) => server.port === first.port && server.address === first.address);
}
