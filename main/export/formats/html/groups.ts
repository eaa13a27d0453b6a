import type { Fault } from "../../../../decoders";
import { groupFaults, sparklineOf, type TimeSpan } from "../../../store";
import { formatCount, plural } from "../../../store/wording";
import { clip } from "../../visible";
import { codeLabel } from "../../wording";
import { kindKey, type Document, type Kind } from "../document";
import { markup, type Content } from "./markup";
import { fatalityMark, leftOut, named, table } from "./pieces";
import { sparkline } from "./timeline";

const MOST_GROUPS = 50;
const HEADINGS = [["Count", "number"], ["Error"], ["Fatality"], ["Retry"], ["Request"], ["Server"], ["When"]] as const;

/** Each group links to the explanation of its kind, if that is among `listed`. */
export function groupTable({ faults, redactor }: Document, listed: readonly Kind<Fault>[], span: TimeSpan): Content {
  const groups = groupFaults(faults);
  const numbers = new Map(listed.map(([first], index) => [kindKey(first), index + 1]));
  const rows = groups.slice(0, MOST_GROUPS).map((group) => {
    const row = redactor.errorRow(group.first);
    const number = numbers.get(kindKey(group.first));
    const label = markup`<bdi>${clip(codeLabel(row), 48)}</bdi>`;
    return markup`<tr><td class="number">${formatCount(group.count)}</td>
<td class="tight"><span class="quiet">${row.protocol}</span> ${number ? markup`<a href="#error-${number}">${label}</a>` : label}</td>
<td>${fatalityMark(group.fatality)}</td><td>${row.retry}</td><td>${named(row.request?.name ?? "", 60)}</td>
<td class="tight">${row.connection.server}</td><td>${sparkline(sparklineOf(group, span), group.fatality)}</td></tr>\n`;
  });
  const rest = groups.slice(MOST_GROUPS);
  const errors = rest.reduce((sum, { count }) => sum + count, 0);
  const note = `Left out of this table: ${plural(rest.length, "more group")}, with ${plural(errors, "error")}.`;
  return [table(HEADINGS, rows), errors > 0 && leftOut(note)];
}
