import type { Fatality, Fault } from "../../../decoders";
import type { Selection } from "../../api/inspector";
import type { Facet, Overview } from "../../api/views";
import { exactTerm, FIELDS, type FieldName } from "../../filter";
import { timelineOf, type FaultGroup } from "../../store";
import { worstFirst } from "../../store/groups";
import type { Screen } from "../screen";
import type { Views } from "../views";
import { greatest, Tally } from "./tally";

const WORST_GROUPS = 5;
const VALUES_PER_FACET = 12;

/** `grouped` fields are the same throughout a group, so they can be counted a group at a time. */
const FACETS: readonly { readonly field: FieldName; readonly label: string; readonly grouped: boolean }[] = [
  { field: "protocol", label: "Protocol", grouped: true },
  { field: "fatality", label: "Fatality", grouped: false },
  { field: "retry", label: "Retry", grouped: false },
  { field: "code", label: "Code", grouped: true },
  { field: "request", label: "Request", grouped: true },
  { field: "server", label: "Server", grouped: true },
];

export const EMPTY_OVERVIEW: Overview = {
  errors: 0,
  byFatality: countByFatality([]),
  worstGroups: [],
  timeline: timelineOf([], { startMs: 0, endMs: 0 }),
  facets: [],
};

export function overview({ capture, screen, errors, groups: table }: Views, selection: Selection): Overview {
  const { faultLedger } = capture.store;
  const { ids, groups } = table.grouping(selection);
  const faults = faultLedger.pick(ids);
  const unbrushed = selection.range ? faultLedger.pick(errors.ids({ ...selection, range: null })) : faults;
  return {
    errors: faults.length,
    byFatality: countByFatality(faults),
    worstGroups: greatest(groups, WORST_GROUPS, worstFirst).map((group) => table.view(group, ids)),
    timeline: timelineOf(unbrushed, capture.span()),
    facets: facetsOf(faults, groups, screen),
  };
}

function countByFatality(faults: readonly Fault[]): Record<Fatality, number> {
  const counts = { fatal: 0, contextual: 0, "non-fatal": 0 };
  for (const { fatality } of faults) counts[fatality]++;
  return counts;
}

function facetsOf(faults: readonly Fault[], groups: readonly FaultGroup[], screen: Screen): Facet[] {
  return FACETS.map(({ field, label, grouped }) => {
    const tally = new Tally(FIELDS[field].read!);
    if (grouped) for (const { first, count } of groups) tally.add(first, count);
    else for (const fault of faults) tally.add(fault);
    const values = tally.commonest(VALUES_PER_FACET).map(({ example, count }) => {
      const value = tally.read(screen.shown(example)) ?? "";
      return { value, term: exactTerm(field, value), count };
    });
    return { field, label, values };
  }).filter(({ values }) => values.length > 0);
}
