import { sparklineOf, type TimeSpan } from "../../../store";
import { plural } from "../../../store/wording";
import { clip } from "../../visible";
import { codeLabel, countLabel, operationLabel } from "../../wording";
import { kindKey, totalOf, type ErrorTally } from "../digest";
import { groupsOf, type Document } from "../document";
import { markup, type Content } from "./markup";
import { fatalityMark, hostCell, leftOut, named, RECOVERED_MARK, table } from "./pieces";
import { sparkline } from "./timeline";

const MOST_GROUPS = 50;
const HEADINGS = [["Failed", "number"], ["Error"], ["Fatality"], ["Retry"], ["Operation"], ["Host"], ["When"]] as const;

/** Each group links to the explanation of its kind, if that is among `listed`. */
export function groupTable(document: Document, listed: readonly ErrorTally[], span: TimeSpan): Content {
  const { shown, rest } = groupsOf(document, MOST_GROUPS);
  const numbers = new Map(listed.map(({ first }, index) => [kindKey(first), index + 1]));
  const rows = shown.map(({ errors, row }) => {
    const { count, share, fatality } = errors;
    const number = numbers.get(kindKey(row));
    const label = markup`<bdi>${clip(codeLabel(row), 48)}</bdi>`;
    const counts = sparklineOf(document.digest.timesMsOf(errors), span);
    return markup`<tr><td class="number">${countLabel(count, share)}</td>
<td class="tight"><span class="quiet">${row.protocol}</span> ${number ? markup`<a href="#error-${number}">${label}</a>` : label}</td>
<td>${row.recovered ? RECOVERED_MARK : fatalityMark(fatality)}</td><td>${row.retry}</td><td>${named(operationLabel(row), 60)}</td>
${hostCell(row, row.connection.server)}<td>${sparkline(counts, fatality)}</td></tr>\n`;
  });
  const errors = totalOf(rest);
  const note = `Left out of this table: ${plural(rest.length, "more group")}, with ${plural(errors, "error")}.`;
  return [table(HEADINGS, rows), errors > 0 && leftOut(note)];
}
