import type { ErrorRow } from "../../../decoders";
import type { ErrorSortKey } from "../../api/inspector";
import { exactTerm, narrowFilter, negateTerm } from "../../filter";

const TERMS: Readonly<Record<ErrorSortKey, (row: ErrorRow) => string>> = {
  time: (row) => exactTerm("packet", String(row.packet)),
  protocol: (row) => exactTerm("protocol", row.protocol),
  code: (row) => exactTerm("code", row.code),
  fatality: (row) => exactTerm("fatality", row.fatality),
  retry: (row) => exactTerm("retry", row.retry),
  request: (row) => exactTerm("request", row.request?.name ?? null),
  latency: (row) => exactTerm("latency", row.request && String(row.request.latencyMs)),
  client: (row) => exactTerm("client", row.connection.client),
  server: (row) => exactTerm("server", row.connection.server),
  message: (row) => exactTerm("message", row.message),
};

export function refineFilter(filter: string, row: ErrorRow, column: ErrorSortKey, how: "only" | "hide"): string {
  const term = TERMS[column](row);
  return narrowFilter(filter, how === "only" ? term : negateTerm(term));
}
