import type { Aspect } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { changeFilter } from "../filter/editing";
import { copy } from "../state/toast";
import type { CellAction } from "../table/CellMenu";

export const COPY_FORMATS = [
  { as: "json", name: "JSON" },
  { as: "markdown", name: "Markdown", key: "c" },
  { as: "wireshark", name: "a Wireshark filter" },
] as const;

export function copyError(id: number, { as, name }: (typeof COPY_FORMATS)[number]): void {
  copy(bridge.inspector.copyError(id, as), `as ${name}`);
}

export function refine(errorId: number, aspect: Aspect, how: "only" | "hide"): void {
  changeFilter((filter) => bridge.inspector.refineFilter(filter, errorId, aspect, how));
}

/** "Only this" and "hide this", for rows that stand for an error. `aspects` lists the columns to offer them in. */
export function refiningActions<Row>(
  errorIdOf: (row: Row) => number,
  aspects?: Readonly<Record<string, Aspect>>,
): CellAction<Row>[] {
  const appliesTo = aspects && ((column: string) => column in aspects);
  const run = (how: "only" | "hide") => (row: Row, column: string) =>
    refine(errorIdOf(row), aspects?.[column] ?? (column as Aspect), how);
  return [
    { label: "Only this", key: "o", appliesTo, run: run("only") },
    { label: "Hide this", key: "h", appliesTo, run: run("hide") },
  ];
}
