import type { Fatality } from "../../../decoders";
import type { Selection } from "../../api/inspector";
import type { Overview, Timeline } from "../../api/views";
import type { Share } from "../../store/groups";
import { timelineOf, TimelineTally } from "../../store/timeline";
import type { Capture } from "../capture";
import { giveWay } from "../turns";
import type { Views } from "../views";

const WORST_GROUPS = 5;

export const EMPTY_OVERVIEW: Overview = {
  errors: 0,
  byFatality: countByFatality([]),
  worstGroups: [],
  timeline: timelineOf([], { startMs: 0, endMs: 0 }),
  facets: [],
};

export async function overview({ capture, errors, groups, facets }: Views, selection: Selection): Promise<Overview> {
  const log = capture.store.faultLog;
  const ids = await errors.ids(selection);
  const unbrushed = selection.range ? await errors.ids({ ...selection, range: null }) : ids;
  const verdicts = log.verdictsOf(ids);
  const counted = facets.count(log.countByGroup(ids), verdicts);
  await giveWay();
  const worstGroups = log.worstGroupsOf(ids, WORST_GROUPS).map((group) => groups.view(group));
  await giveWay();
  const timeline = timelineOfIds(unbrushed, capture);
  return { errors: ids.length, byFatality: countByFatality(verdicts), worstGroups, timeline, facets: counted };
}

function countByFatality(verdicts: readonly Share[]): Record<Fatality, number> {
  const counts = { fatal: 0, contextual: 0, "non-fatal": 0 };
  for (const { first, count } of verdicts) counts[first.fatality] += count;
  return counts;
}

function timelineOfIds(ids: Uint32Array, capture: Capture): Timeline {
  const log = capture.store.faultLog;
  const timeline = new TimelineTally(capture.span());
  ids.forEach((id) => timeline.add(log.timesMs[id]!, log.fatalityOf(id)));
  return timeline.result();
}
