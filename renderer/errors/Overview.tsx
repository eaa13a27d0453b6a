import "./Overview.css";
import type { GroupView, Overview as OverviewData } from "../../main/api/views";
import { CodeName, FATALITIES, FatalityShape } from "../controls/marks";
import { hasTerm, toggleTerm } from "../filter/terms";
import { useInspector } from "../state/inspector";
import { setFilter, useUi } from "../state/ui";
import { formatCount } from "../text/format";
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
          <WorstGroups groups={overview.worstGroups.slice(0, WORST_SHOWN)} />
          <Timeline timeline={overview.timeline} />
        </>
      )}
    </section>
  );
}

function Counts({ overview: { errors, byFatality } }: { overview: OverviewData }) {
  const all = useInspector((state) => state.counts.errors);
  const { filter, range } = useUi((ui) => ui.selection);
  const narrowed = (filter.trim() !== "" || range !== null) && errors < all;
  return (
    <div className="overview-counts figures">
      <h2>
        <strong>{formatCount(errors)}</strong> {narrowed && `of ${formatCount(all)} `}
        {(narrowed ? all : errors) === 1 ? "error" : "errors"}
      </h2>
      {FATALITIES.map((fatality) => {
        const term = `fatality:${fatality}`;
        return (
          <button
            key={fatality}
            className="overview-row"
            aria-pressed={hasTerm(filter, term)}
            onClick={() => setFilter(toggleTerm(filter, term))}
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

/** Its server is named only where nothing else tells it from another that is shown. */
function placeOf(group: GroupView, shown: readonly GroupView[]): string {
  const { protocol, code, requestName, server } = group;
  const alike = shown.filter(
    (other) => other.protocol === protocol && other.code === code && other.requestName === requestName,
  );
  return [protocol, requestName, alike.length > 1 ? server : null].filter((part) => part !== null).join(" · ");
}

function WorstGroups({ groups }: { groups: readonly GroupView[] }) {
  return (
    <div className="overview-worst">
      <h2 className="label">Worst groups</h2>
      <ul aria-label="Worst groups">
        {groups.map((group) => (
          <li key={group.filter}>
            <button className="overview-row" onClick={() => openGroup(group)}>
              <FatalityShape fatality={group.fatality} />
              <span className="clip spacer">
                <CodeName code={group.code} name={group.name} />{" "}
                <span className="soft">
                  <PeerText text={placeOf(group, groups)} />
                </span>
              </span>
              <span className="figures">×{formatCount(group.count)}</span>
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}
