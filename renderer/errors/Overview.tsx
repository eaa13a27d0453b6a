import "./Overview.css";
import type { GroupView, Overview as OverviewData } from "../../main/api/views";
import { CodeName, FATALITIES, FatalityShape } from "../controls/marks";
import { editFilter, useRequiredTerms } from "../filter/editing";
import { useInspector } from "../state/inspector";
import { useUi } from "../state/ui";
import { formatCount, formatShare } from "../text/format";
import { PeerText } from "../text/PeerText";
import { openGroup } from "./GroupTable";
import { Timeline } from "./Timeline";

const WORST_SHOWN = 4;

/** The answer, before the rows: how many errors, how bad, which, and when. */
export function Overview({ overview, stale }: { overview: OverviewData | undefined; stale: boolean }) {
  return (
    <section className="overview fades" aria-label="Overview" aria-busy={stale}>
      {overview && (
        <>
          <Counts overview={overview} />
          <WorstGroups
            title={
              overview.recovered > 0 && overview.recovered === overview.errors
                ? "Routine first tries, all made good"
                : "Worst groups"
            }
            groups={overview.worstGroups.slice(0, WORST_SHOWN)}
          />
          <Timeline timeline={overview.timeline} />
        </>
      )}
    </section>
  );
}

function Counts({ overview: { errors: matching, recovered, byFatality } }: { overview: OverviewData }) {
  const all = useInspector(({ counts }) => counts.errors - counts.recovered);
  const { filter, range } = useUi((ui) => ui.selection);
  const required = useRequiredTerms();
  const errors = matching - recovered;
  const narrowed = (filter.trim() !== "" || range !== null) && errors < all;
  return (
    <div className="overview-counts figures">
      <div className="overview-total">
        <h2>
          <strong>{formatCount(errors)}</strong> {narrowed && `of ${formatCount(all)} `}
          {(narrowed ? all : errors) === 1 ? "error" : "errors"}
        </h2>
        {recovered > 0 && (
          <button
            className="overview-row soft"
            title="Routine first tries, which the same client made good"
            aria-pressed={required.includes("is:recovered")}
            onClick={() => editFilter("is:recovered", "toggle")}
          >
            + {formatCount(recovered)} recovered
          </button>
        )}
      </div>
      {FATALITIES.map((fatality) => {
        const term = `fatality:${fatality}`;
        return (
          <button
            key={fatality}
            className="overview-row"
            aria-pressed={required.includes(term)}
            onClick={() => editFilter(term, "toggle")}
          >
            <span className="shape" data-fatality={fatality} data-none={byFatality[fatality] === 0 || undefined} />
            <span className={byFatality[fatality] === 0 ? "soft" : fatality === "fatal" ? "danger" : undefined}>
              <strong>{formatCount(byFatality[fatality])}</strong> {fatality}
            </span>
          </button>
        );
      })}
    </div>
  );
}

/** An address is named only where nothing else tells the group from another that is shown. */
function placeOf(group: GroupView, shown: readonly GroupView[]): string {
  const { protocol, code, operation, host, server } = group;
  const alike = shown.filter(
    (other) => other.protocol === protocol && other.code === code && other.operation === operation,
  );
  const parts = [protocol === "http" ? null : protocol, operation, host ?? (alike.length > 1 ? server : null)];
  return parts.filter((part) => part !== null).join(" · ");
}

function WorstGroups({ title, groups }: { title: string; groups: readonly GroupView[] }) {
  return (
    <div className="overview-worst">
      <h2 className="label">{title}</h2>
      <ul aria-label="Worst groups">
        {groups.map((group) => (
          <li key={group.filter}>
            <button className="overview-row" onClick={() => openGroup(group)}>
              <FatalityShape fatality={group.fatality} />
              <span className="clip spacer">
                <CodeName {...group} />{" "}
                <span className="soft">
                  <PeerText text={placeOf(group, groups)} />
                </span>
              </span>
              <span className="figures">{group.share ? formatShare(group.share) : `×${formatCount(group.count)}`}</span>
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}
