import type { ReactNode } from "react";

export interface Column<Row, Key extends string = string> {
  /** Also the key that it sorts by, unless it is `unsorted`. */
  readonly id: Key;
  readonly header: string;
  readonly cell: (row: Row) => ReactNode;
  /** The least that it is given, unless the user makes it narrower. */
  readonly width: number;
  /** Its share of any room to spare. */
  readonly grow?: number;
  /** A quantity: aligned right, and sorted largest first. */
  readonly numeric?: boolean;
  readonly unsorted?: boolean;
}

/** Widths that fill `room`, leaving alone those that the user has set. */
export function fitColumns<Row>(
  columns: readonly Column<Row>[],
  chosen: Readonly<Record<string, number>>,
  room: number,
): Record<string, number> {
  const sum = (part: (column: Column<Row>) => number) => columns.reduce((total, column) => total + part(column), 0);
  // Shares are reckoned as if no width were set, so that dragging one edge moves no edge to its left.
  const spare = Math.max(0, room - sum((column) => column.width));
  const perShare =
    spare /
    Math.max(
      1,
      sum((column) => column.grow ?? 0),
    );
  return Object.fromEntries(
    columns.map(({ id, width, grow = 0 }) => [id, chosen[id] ?? Math.floor(width + grow * perShare)]),
  );
}
