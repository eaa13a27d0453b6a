import type { CaptureName, ComparedGroup, Comparison } from "../api/compare";
import { listed } from "../export/wording";
import { formatCount, plural } from "../store/wording";

/** Groups that were recovered from are listed, but not counted here. */
export function verdictOn(lists: Pick<Comparison, "new" | "gone" | "changed" | "unchanged">): string {
  const count = (groups: readonly ComparedGroup[]) => groups.filter(({ recovered }) => !recovered).length;
  const others = { gone: lists.gone, "changed in rate": lists.changed, unchanged: lists.unchanged };
  const told = Object.entries(others).flatMap(([word, groups]) =>
    count(groups) > 0 ? `${formatCount(count(groups))} ${word}` : [],
  );
  const fresh = count(lists.new);
  if (fresh === 0 && told.length === 0) return "No lasting errors were found in either capture.";
  const lead = fresh === 0 ? "No new errors" : plural(fresh, "new group of errors", "new groups of errors");
  return told.length === 0 ? `${lead}.` : `${lead}; ${told.join(", ")}.`;
}

/** An error that could not have been seen is not fixed. */
export function warningsOn(gone: readonly ComparedGroup[], { before, after }: Pick<Comparison, CaptureName>): string[] {
  const untried = gone.filter(wasNotTried).length;
  return [
    after.doubts.length > 0 && `Errors may be missing from ${after.name}: ${listed(after.doubts)}.`,
    before.doubts.length > 0 && `Errors may be missing from ${before.name}: ${listed(before.doubts)}.`,
    untried > 0 &&
      `${plural(untried, "group is gone, but its operation was", "groups are gone, but their operations were")} not called again.`,
  ].filter((warning) => warning !== false);
}

export function wasNotTried({ before, after }: ComparedGroup): boolean {
  return before.requests > 0 && after.requests === 0;
}
