import { FlexRender, type Cell, type RowData } from "@tanstack/react-table";
import { memo } from "react";
import type { Features } from "./useTableModel";

interface TableRowProps<Row extends RowData> {
  readonly id: string | undefined;
  readonly index: number;
  readonly top: number;
  readonly cells: readonly Cell<Features, Row>[];
  readonly selected: boolean;
  /** The column that the keyboard's cursor is in, if it is in this row. */
  readonly cursorColumn: string | null;
}

function PlainTableRow<Row extends RowData>({ id, index, top, cells, selected, cursorColumn }: TableRowProps<Row>) {
  return (
    <div
      role="row"
      id={id}
      className="table-row"
      style={{ top }}
      aria-rowindex={index + 2}
      aria-selected={selected}
      data-index={index}
    >
      {cells.map((cell) => (
        <div
          role="gridcell"
          key={cell.column.id}
          data-column={cell.column.id}
          data-numeric={cell.column.columnDef.meta?.numeric}
          data-cursor={cell.column.id === cursorColumn || undefined}
        >
          <FlexRender cell={cell} />
        </div>
      ))}
    </div>
  );
}

export const TableRow = memo(PlainTableRow) as typeof PlainTableRow;
