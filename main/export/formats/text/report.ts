import type { ErrorRow, Fault, Violation, ViolationRow } from "../../../../decoders";
import { frequencyLabel, hostLabel, latencyLabel, requestLabel, serverLabel, timeOfDay, times } from "../../wording";
import { documentSummary, kindsOf, rulesOf, ruleText, spansFiles, type Document, type Kind } from "../document";
import { groupLines, operationLines } from "./overview";
import { errorTitle, explanationLines, moreLine, noticeLines, quotaLines, remarkOf, summaryLines } from "./parts";
import type { Style } from "./style";
import { Table, type Column } from "./table";

const MOST_ROWS_ON_A_TERMINAL = 10;
const MOST_KINDS_ON_A_TERMINAL = 100;
const KINDS_ON_A_SCREEN = 3;
/** Enough rows of one kind to choose the widths of its columns by. */
const SAMPLE = 1000;

export function* renderText(document: Document, style: Style): Iterable<string> {
  const summary = summaryLines(document.name, documentSummary(document), style);
  yield* summary;
  yield* groupLines(document, style);
  if (document.notices.length > 0) yield* style.heading("Notices");
  for (const notice of document.notices) yield* noticeLines(notice, style, "  ");
  yield* quotaLines(document, style);
  yield* operationLines(document, style);

  const [kinds, rules] = [kindsOf(document.faults), rulesOf(document.violations)];
  const place = placeColumns(document, style);
  const shown = style.isTerminal ? kinds.slice(0, MOST_KINDS_ON_A_TERMINAL) : kinds;
  for (const [index, kind] of shown.entries()) {
    const [{ recovered }] = kind;
    yield* recovered === shown[index - 1]?.[0].recovered ? [""] : style.heading(recovered ? "Recovered" : "Errors");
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

function* kindLines(kind: Kind<Fault>, place: Column<Place>[], document: Document, style: Style): Iterable<string> {
  const { redactor, shareOf } = document;
  const first = redactor.errorRow(kind[0]);
  const where = commonPlace(kind, first);
  const frequency = frequencyLabel(kind.length, shareOf(kind));
  yield `  ${errorTitle(first, style)}`;
  yield* style.paragraph("    ", where ? `${frequency} at ${where}` : frequency, style.colours.dim);
  yield* explanationLines(first, style, "    ");
  const columns: Column<ErrorRow>[] = [
    ...place,
    { title: "HOST", read: (row) => (where === null ? hostLabel(row) : "") },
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
  const { entries, packets } = document.totals;
  return [
    { title: "TIME", read: (row) => timeOfDay(row.time), paint },
    { title: "FILE", read: (row) => (named ? row.file : ""), paint },
    { title: entries === packets ? "ENTRY" : "PACKET", read: (row) => String(row.packet), paint, alignRight: true },
  ];
}

/** Where all of some errors were: the host with its address, or the host alone if it has several; else `null`. */
function commonPlace(kind: Kind<Fault>, first: ErrorRow): string | null {
  const [{ host, connection }] = kind;
  const isAtFirst = ({ connection: { server } }: Fault) =>
    server.port === connection.server.port && server.address === connection.server.address;
  if (!kind.every((fault) => fault.host === host)) return null;
  return kind.every(isAtFirst) ? serverLabel(first) : hostLabel(first) === host ? host : null;
}
