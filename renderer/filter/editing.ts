import { useCallback } from "react";
import { bridge } from "../bridge";
import { ONCE, useQuery } from "../state/query";
import { attempt } from "../state/toast";
import { setFilter, useUi } from "../state/ui";

// Only the engine reads the filter's syntax.

let latestEdit: Promise<unknown> = Promise.resolve();

/** Edits take turns, so that each of two quick clicks starts from what the other left. */
export function changeFilter(edit: (filter: string) => Promise<string>, afterwards?: () => void): void {
  const edited = latestEdit.then(async () => {
    setFilter(await edit(useUi.getState().selection.filter));
    afterwards?.();
  });
  latestEdit = edited.catch(() => {});
  attempt(edited);
}

export function editFilter(term: string, how: "only" | "hide" | "toggle", afterwards?: () => void): void {
  changeFilter((filter) => bridge.inspector.editFilter(filter, term, how), afterwards);
}

/** The terms that the filter of errors requires of every row. */
export function useRequiredTerms(): readonly string[] {
  const filter = useUi((ui) => ui.selection.filter);
  const ask = useCallback(() => bridge.inspector.requiredTerms(filter), [filter]);
  return useQuery(ask, ONCE).data ?? [];
}
