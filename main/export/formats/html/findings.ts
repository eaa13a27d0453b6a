import type { ErrorRow, ViolationRow } from "../../../../decoders";
import { formatCount } from "../../../store/wording";
import { clip } from "../../visible";
import { codeLabel, frequencyLabel, latencyLabel, rateLimitLabel, RETRY_WORDS, times, unitOf } from "../../wording";
import type { ErrorTally, FindingRow, Tally } from "../digest";
import { ruleText } from "../document";
import { markup, type Markup } from "./markup";
import { fatalityMark, leftOut, named, peersCell, RECOVERED_MARK, said, table, whenCell } from "./pieces";

const LONGEST_MESSAGE = 2000;
const LONGEST_DETAILS = 2000;

/** How many rows of each kind fit in `budget`, so that a rare error is never crowded out by a common one. */
export function fairShare(kinds: readonly Tally<FindingRow>[], budget: number): number {
  let share = budget;
  while (share > 1 && kinds.reduce((sum, kind) => sum + Math.min(kind.count, share), 0) > budget) share--;
  return share;
}

export function errorArticles(kinds: readonly ErrorTally[], share: number, withFile: boolean): Markup[] {
  return kinds.map((kind, index) => {
    const rows = [...kind.rows(share)];
    const first = rows[0]!;
    const headings = [["Time (UTC)", "when"], ["Request", "request"], ["Message"], ["Host", "peers"]] as const;
    const outcome = first.recovered
      ? RECOVERED_MARK
      : markup`${fatalityMark(first.fatality)} <span>${RETRY_WORDS[first.retry]}</span>`;
    return markup`<article id="error-${index + 1}"><header>
<div class="title"><h3><span class="quiet">${first.protocol}</span> <bdi>${clip(codeLabel(first), 200)}</bdi></h3> ${outcome} <span class="quiet">${frequencyLabel(kind.count, kind.share)}</span></div>
<dl><dt>Meaning</dt><dd>${first.meaning}</dd><dt>Advice</dt><dd>${first.advice}</dd></dl></header>
${table(
  headings,
  rows.map((row) => errorRow(row, withFile)),
)}${rest(kind, share)}</article>\n`;
  });
}

function errorRow(row: ErrorRow, withFile: boolean): Markup {
  const { message, details, rateLimit, closed, from, code, status } = row;
  const notes = [
    from === "client" && "sent by the client",
    status && String(status) !== code && `HTTP ${status}`,
    rateLimitLabel(rateLimit),
    closed && "the connection then closed",
  ]
    .filter(Boolean)
    .join("; ");
  const parts = [
    message === null ? markup`<span class="quiet">No message</span>` : said(message, LONGEST_MESSAGE),
    notes && markup`<small>${notes}</small>`,
    details !== null &&
      markup`<details><summary>Details</summary><pre>${clip(JSON.stringify(details, null, 2), LONGEST_DETAILS)}</pre></details>`,
  ];
  return markup`<tr>${whenCell(row, withFile)}${requestCell(row)}<td>${parts}</td>${peersCell(row)}</tr>\n`;
}

function requestCell(row: ErrorRow): Markup {
  const { request, traceId } = row;
  if (!request) return markup`<td class="quiet">None</td>`;
  const { id, packet } = request;
  const name = request.name ?? request.operation;
  return markup`<td>${name === null ? "Unnamed" : named(name, 300)}<small>${unitOf(row)} ${packet}, ${latencyLabel(request)} earlier</small>${id !== null && markup`<small>id ${said(id, 100)}</small>`}${traceId !== null && markup`<small>trace ${said(traceId, 100)}</small>`}</td>`;
}

export function violationArticles(rules: readonly Tally<ViolationRow>[], share: number, withFile: boolean): Markup[] {
  return rules.map((kind) => {
    const { rule, level } = kind.first;
    const rows = [...kind.rows(share)].map((row) => {
      return markup`<tr>${whenCell(row, withFile)}<td>${said(row.message, LONGEST_MESSAGE)}<small>by the ${row.from}</small></td>${peersCell(row)}</tr>\n`;
    });
    return markup`<article><header>
<div class="title"><h3>${rule}</h3> <span>${level === "must" ? "a requirement" : "a recommendation"} (${level})</span> <span class="quiet">${times(kind.count)}</span></div>
<dl><dt>Rule</dt><dd>${ruleText(kind.first)}</dd></dl></header>
${table([["Time (UTC)", "when"], ["What happened"], ["Host", "peers"]], rows)}${rest(kind, share)}</article>\n`;
  });
}

function rest({ count }: Tally<FindingRow>, share: number): Markup | false {
  return (
    count > share &&
    leftOut(`The first ${formatCount(share)} are listed; ${formatCount(count - share)} more are left out.`)
  );
}
