import { useMemo } from "react";
import { useInspector } from "../state/inspector";
import { isAllHar } from "../text/totals";
import type { Column } from "./column";

/** Leaves out the client's column where the source names no client. */
export function useSourceColumns<Row>(columns: readonly Column<Row>[]): readonly Column<Row>[] {
  const har = useInspector(isAllHar);
  return useMemo(() => (har ? columns.filter(({ id }) => id !== "client") : columns), [columns, har]);
}
