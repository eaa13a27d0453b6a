import { Check, ChevronDown, ChevronRight, Terminal, X } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { Compared } from "../../main/api/differences";
import type { CallView } from "../../main/api/requests";
import { IconButton } from "../controls/Button";
import { copyAsCurl } from "../requests/curl";
import { formatClock, formatCount, formatDuration } from "../text/format";
import { PeerText } from "../text/PeerText";
import { DifferenceRow, FieldRow } from "./rows";

/** The differences, and under them, folded, all else that was compared. */
export function FieldTable({ compared: { failed, succeeded, differences: found } }: { compared: Compared }) {
  const { verdict, differences, ignored, same, counts, successes } = found;
  return (
    <div className="differs-fields" role="group" aria-label="Compared fields" tabIndex={0}>
      <table>
        <thead>
          <tr>
            <th scope="col" className="label">
              Field
            </th>
            <CallHeading call={failed} title="Failed" when={formatClock(failed.timeMs)} />
            <CallHeading
              call={succeeded}
              title={succeeded.outcome === "sent" ? "Drew no error" : "Succeeded"}
              when={describeGap(succeeded.timeMs - failed.timeMs)}
            />
          </tr>
        </thead>
        <tbody>
          {differences.map((difference, index) => (
            <DifferenceRow key={index} difference={difference} successes={successes} />
          ))}
          <Unlisted count={counts.differences - differences.length} />
        </tbody>
        <Fold title="Varies from call to call" count={counts.ignored} startsOpen={verdict === "alike"}>
          {ignored.map((field, index) => (
            <FieldRow key={index} field={field} why={field.why} />
          ))}
          <Unlisted count={counts.ignored - ignored.length} />
        </Fold>
        <Fold title="The same in both" count={counts.same} startsOpen={verdict !== "differs"}>
          {same.map((field, index) => (
            <FieldRow key={index} field={field} />
          ))}
          <Unlisted count={counts.same - same.length} />
        </Fold>
      </table>
    </div>
  );
}

function describeGap(ms: number): string {
  return ms === 0 ? "at the same time" : `${formatDuration(Math.abs(ms))} ${ms < 0 ? "earlier" : "later"}`;
}

function CallHeading({ call, title, when }: { call: CallView; title: string; when: string }) {
  const { id, error, status, name, overHttp } = call;
  const Icon = error ? X : Check;
  return (
    <th scope="col">
      <div className="differs-call">
        <strong className={error ? "mark danger" : "mark good"}>
          <Icon strokeWidth={3} aria-hidden />
          {title} {status}
        </strong>
        <span className="soft figures">{when}</span>
        <span className="clip soft spacer">{name !== null && <PeerText text={name} />}</span>
        {overHttp && (
          <IconButton
            icon={Terminal}
            label={`Copy the ${error ? "failed" : "successful"} request as curl`}
            onClick={() => copyAsCurl(id)}
          />
        )}
      </div>
    </th>
  );
}

interface FoldProps {
  readonly title: string;
  readonly count: number;
  readonly startsOpen: boolean;
  readonly children: ReactNode;
}

function Fold({ title, count, startsOpen, children }: FoldProps) {
  const [chosen, setChosen] = useState<boolean>();
  const isOpen = chosen ?? startsOpen;
  const Icon = isOpen ? ChevronDown : ChevronRight;
  if (count === 0) return null;
  return (
    <tbody className="differs-fold">
      <tr>
        <th colSpan={3} scope="rowgroup">
          <button aria-expanded={isOpen} onClick={() => setChosen(!isOpen)}>
            <Icon aria-hidden />
            {title} <span className="tag figures">{formatCount(count)}</span>
          </button>
        </th>
      </tr>
      {isOpen && children}
    </tbody>
  );
}

function Unlisted({ count }: { count: number }) {
  if (count === 0) return null;
  return (
    <tr>
      <td colSpan={3} className="soft">
        And {formatCount(count)} more, which are not listed.
      </td>
    </tr>
  );
}
