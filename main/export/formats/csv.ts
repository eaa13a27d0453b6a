import { stringify } from "csv-stringify/sync";
import type { ErrorRow, ViolationRow } from "../../../decoders";
import { clip, visibleJson, visibleLines } from "../visible";
import type { Context, Printer } from "./printer";

type Row = Pick<ErrorRow, "connection"> & Partial<ErrorRow & Omit<ViolationRow, "message">>;
type Cell = string | number | boolean | null | undefined;

/** Columns may be added at the end, but never renamed, moved or removed. */
const COLUMNS: Readonly<Record<string, (row: Row) => Cell>> = {
  time: (row) => row.time,
  file: (row) => row.file,
  packet: (row) => row.packet,
  protocol: (row) => row.protocol,
  code: (row) => row.code,
  name: (row) => row.name,
  message: (row) => row.message,
  fatality: (row) => row.fatality,
  closed: (row) => row.closed,
  retry: (row) => row.retry,
  meaning: (row) => row.meaning,
  advice: (row) => row.advice,
  from: (row) => row.from,
  connection: (row) => row.connection.id,
  client: (row) => row.connection.client,
  server: (row) => row.connection.server,
  requestId: (row) => row.request?.id,
  requestName: (row) => row.request?.name,
  requestPacket: (row) => row.request?.packet,
  latencyMs: (row) => row.request?.latencyMs,
  limit: (row) => row.rateLimit?.limit,
  remaining: (row) => row.rateLimit?.remaining,
  windowMs: (row) => row.rateLimit?.windowMs,
  resetAt: (row) => row.rateLimit?.resetAt,
  retryAfterMs: (row) => row.rateLimit?.retryAfterMs,
  details: ({ details = null }) => (details === null ? null : visibleJson(details)),
  type: (row) => (row.rule === undefined ? "error" : "violation"),
  rule: (row) => row.rule,
  level: (row) => row.level,
  host: (row) => row.host,
  operation: (row) => row.request?.operation,
  appCode: (row) => row.appCode,
  status: (row) => row.status,
  traceId: (row) => row.traceId,
  recovered: (row) => row.recovered,
};

/** Without it, Excel reads the file in the system's legacy code page. */
const BYTE_ORDER_MARK = "\ufeff";
/** Excel spills a longer cell into the rows below, where its text would escape the guard against formulas. */
const LONGEST_CELL = 32_000;
/** The full-width signs start a formula in East Asian locales. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/;
const NEGATIVE_INTEGER = /^-\d+$/;

export function printer({ output, redactor }: Context): Printer {
  const readers = Object.values(COLUMNS);
  const write = (row: Row) => output.write(record(readers.map((read) => read(row))));
  output.write(BYTE_ORDER_MARK + record(Object.keys(COLUMNS)));
  return {
    fault: (fault) => write(redactor.errorRow(fault)),
    violation: (violation) => write(redactor.violationRow(violation)),
    end() {},
  };
}

/** Semicolons and tabs are quoted too, since some spreadsheets split on them. */
function record(cells: readonly Cell[]): string {
  return stringify([cells.map(inert)], { record_delimiter: "\r\n", quoted_match: /[;\t\r\n]/ });
}

function inert(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  const text = clip(visibleLines(cell), LONGEST_CELL);
  return FORMULA.test(text) && !NEGATIVE_INTEGER.test(text) ? `'${text}` : text;
}
