import type { Fatality } from "../../../decoders";
import type { Selection } from "../../api/inspector";
import type { Overview, Timeline } from "../../api/views";
import { narrowFilter } from "../../filter";
import type { FaultLog } from "../../store/fault-log";
import type { Share } from "../../store/groups";
import { TimelineTally } from "../../store/timeline";
import type { Capture } from "../capture";
import { giveWay } from "../turns";
import type { Views } from "../views";

const WORST_GROUPS = 5;

export const EMPTY_OVERVIEW: Overview = {
  errors: 0,
  recovered: 0,
  byFatality: countByFatality([]),
  worstGroups: [],
  timeline: new TimelineTally({ startMs: 0, endMs: 0 }).result(),
  facets: [],
};

export async function overview({ capture, errors, groups, facets }: Views, selection: Selection): Promise<Overview> {
  const log = capture.store.faultLog;
  const ids = await errors.ids(selection);
  const unbrushed = selection.range ? await errors.ids({ ...selection, range: null }) : ids;
  const standing = log.withoutRecovered(ids);
  const recovered = ids.length - standing.length;
  const verdicts = log.verdictsOf(ids);
  const byFatality = countByFatality(recovered === 0 ? verdicts : log.verdictsOf(standing));
  const counted = facets.count(log.countByGroup(ids), verdicts);
  await giveWay();
  const leaveOut = recovered > 0 && standing.length > 0 ? "-is:recovered" : "";
  const worstGroups = log
    .worstGroupsOf(leaveOut ? standing : ids, WORST_GROUPS)
    .map((group) => groups.view(group))
    .map((group) => ({ ...group, filter: narrowFilter(group.filter, leaveOut) }));
  await giveWay();
  const timeline = timelineOfIds(leading(unbrushed, log), capture);
  return { errors: ids.length, recovered, byFatality, worstGroups, timeline, facets: counted };
}

function leading(ids: Uint32Array, log: FaultLog): Uint32Array {
  const standing = log.withoutRecovered(ids);
  return standing.length > 0 ? standing : ids;
}

function countByFatality(verdicts: readonly Share[]): Record<Fatality, number> {
  const counts = { fatal: 0, contextual: 0, "non-fatal": 0 };
  for (const { first, count } of verdicts) counts[first.fatality] += count;
  return counts;
}

function timelineOfIds(ids: Uint32Array, capture: Capture): Timeline {
  const log = capture.store.faultLog;
  const timeline = new TimelineTally(capture.span());
  ids.forEach((id) => timeline.add(log.timesMs.get(id), log.fatalityOf(id)));
  return timeline.result();
}
