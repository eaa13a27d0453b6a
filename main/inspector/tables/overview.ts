import type { Fatality } from "../../../decoders";
import type { Selection } from "../../api/inspector";
import type { Facet, Overview, Timeline } from "../../api/views";
import { exactTerm, FIELDS } from "../../filter";
import { worstFirst, type Share } from "../../store/groups";
import { timelineOf, TimelineTally } from "../../store/timeline";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import type { Views } from "../views";
import { greatest, Tally } from "./tally";

const WORST_GROUPS = 5;
const VALUES_PER_FACET = 12;

/** Each field is the same throughout a group or throughout a verdict, so it is counted one of those at a time. */
const FACETS = [
  { field: "protocol", label: "Protocol", by: "groups" },
  { field: "fatality", label: "Fatality", by: "verdicts" },
  { field: "retry", label: "Retry", by: "verdicts" },
  { field: "code", label: "Code", by: "groups" },
  { field: "request", label: "Request", by: "groups" },
  { field: "server", label: "Server", by: "groups" },
] as const;

export const EMPTY_OVERVIEW: Overview = {
  errors: 0,
  byFatality: countByFatality([]),
  worstGroups: [],
  timeline: timelineOf([], { startMs: 0, endMs: 0 }),
  facets: [],
};

export async function overview(
  { capture, screen, errors, groups: table }: Views,
  selection: Selection,
): Promise<Overview> {
  const ids = await errors.ids(selection);
  const unbrushed = selection.range ? await errors.ids({ ...selection, range: null }) : ids;
  const { groups } = table.grouping(ids);
  const verdicts = capture.store.faultLedger.verdictsOf(ids);
  return {
    errors: ids.length,
    byFatality: countByFatality(verdicts),
    worstGroups: greatest(groups, WORST_GROUPS, worstFirst).map((group) => table.view(group)),
    timeline: timelineOfIds(unbrushed, capture),
    facets: facetsOf({ groups, verdicts }, screen),
  };
}

function countByFatality(verdicts: readonly Share[]): Record<Fatality, number> {
  const counts = { fatal: 0, contextual: 0, "non-fatal": 0 };
  for (const { first, count } of verdicts) counts[first.fatality] += count;
  return counts;
}

function timelineOfIds(ids: Uint32Array, capture: Capture): Timeline {
  const ledger = capture.store.faultLedger;
  const timeline = new TimelineTally(capture.span());
  ids.forEach((id) => timeline.add(ledger.timesMs[id]!, ledger.fatalityOf(id)));
  return timeline.result();
}

function facetsOf(shares: Readonly<Record<"groups" | "verdicts", readonly Share[]>>, screen: Screen): Facet[] {
  return FACETS.map(({ field, label, by }) => {
    const tally = new Tally(FIELDS[field].read!);
    for (const { first, count } of shares[by]) tally.add(first, count);
    const values = tally.commonest(VALUES_PER_FACET).map(({ example, count }) => {
      const value = tally.read(screen.shown(example)) ?? "";
      return { value, term: exactTerm(field, value), count };
    });
    return { field, label, values };
  }).filter(({ values }) => values.length > 0);
}
