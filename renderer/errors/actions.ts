import type { ErrorSortKey } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { attempt, copy } from "../state/toast";
import { setFilter, useUi } from "../state/ui";
import type { CellAction } from "../table/CellMenu";

export const COPY_FORMATS = [
  { as: "json", name: "JSON" },
  { as: "markdown", name: "Markdown", key: "c" },
  { as: "wireshark", name: "a Wireshark filter" },
] as const;

export function copyError(id: number, { as, name }: (typeof COPY_FORMATS)[number]): void {
  copy(bridge.inspector.copyError(id, as), `as ${name}`);
}

/** "Only this" and "hide this", for rows that stand for an error, in the columns that it has a value for. */
export function refiningActions<Row>(
  errorIdOf: (row: Row) => number,
  appliesTo?: (column: string) => boolean,
): CellAction<Row>[] {
  const refine = (how: "only" | "hide") => (row: Row, column: string) => {
    const { filter } = useUi.getState().selection;
    attempt(bridge.inspector.refineFilter(filter, errorIdOf(row), column as ErrorSortKey, how).then(setFilter));
  };
  return [
    { label: "Only this", key: "o", appliesTo, run: refine("only") },
    { label: "Hide this", key: "h", appliesTo, run: refine("hide") },
  ];
}
