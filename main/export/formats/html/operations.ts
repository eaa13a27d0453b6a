import type { OperationRow } from "../../../api/operations";
import { formatCount, plural } from "../../../store/wording";
import { millisLabel, shareLabel } from "../../wording";
import { markup, type Content, type Markup } from "./markup";
import { hostCell, leftOut, named, table } from "./pieces";

const MOST_OPERATIONS = 100;
const HEADINGS = [
  ["Failed", "number"],
  ["Failure rate"],
  ["Operation"],
  ["Host"],
  ["No reply", "number"],
  ["Median", "number"],
  ["95%", "number"],
  ["Worst", "number"],
] as const;

export function operationTable(operations: readonly OperationRow[]): Content {
  const rest = operations.length - MOST_OPERATIONS;
  return [
    table(HEADINGS, operations.slice(0, MOST_OPERATIONS).map(operationRow)),
    rest > 0 && leftOut(`Left out: ${plural(rest, "more operation")}, with no more failures than these.`),
  ];
}

function operationRow(row: OperationRow): Markup {
  const { operation, requests, errors, unanswered, latencyMs } = row;
  const figures = [
    unanswered > 0 ? formatCount(unanswered) : "",
    ...[latencyMs.p50, latencyMs.p95, latencyMs.max].map(millisLabel),
  ];
  return markup`<tr><td class="number ${errors === 0 && "quiet"}">${shareLabel({ failed: errors, requests })}</td>
<td class="tight">${rateBar(errors / requests)}</td><td>${named(operation ?? "(unnamed)", 120)}</td>${hostCell(row, row.server)}
${figures.map((figure) => markup`<td class="number">${figure}</td>`)}</tr>\n`;
}

/** Rounding never hides the one failure, nor the one success. */
function rateBar(rate: number): Markup {
  const percent = rate > 0 && rate < 1 ? Math.min(99, Math.max(1, Math.round(rate * 100))) : rate * 100;
  const label = rate > 0 && rate < 0.005 ? "<1" : percent;
  return markup`<span class="rate"><span style="width: ${percent}%"></span></span>${rate > 0 && `${label}%`}`;
}
