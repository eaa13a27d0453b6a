import type { Header, RowData } from "@tanstack/react-table";
import { ArrowDown, ArrowUp, Columns3 } from "lucide-react";
import type { KeyboardEvent } from "react";
import { IconButton } from "../controls/Button";
import { Menu, MenuCheck, MenuItem, MenuSection } from "../controls/Menu";
import { sidewaysStep } from "../controls/navigation";
import { rememberColumns } from "../state/preferences";
import { AS_DESIGNED, type Features, type TableModel } from "./useTableModel";

const RESIZE_STEP = 16;

export function TableHeader<Row extends RowData>({ table }: { table: TableModel<Row> }) {
  return (
    <div role="row" aria-rowindex={1} className="table-header">
      {table.getHeaderGroups()[0]?.headers.map((header) => (
        <HeaderCell key={header.id} table={table} header={header} />
      ))}
    </div>
  );
}

function HeaderCell<Row extends RowData>({ table, header }: { table: TableModel<Row>; header: Header<Features, Row> }) {
  const { column } = header;
  const sorted = column.getIsSorted();
  const Arrow = sorted === "desc" ? ArrowDown : ArrowUp;

  function resizeByKey({ key, shiftKey }: KeyboardEvent) {
    const step = shiftKey ? sidewaysStep(key) * RESIZE_STEP : 0;
    if (step) table.setColumnSizing((sizes) => ({ ...sizes, [column.id]: column.getSize() + step }));
  }

  return (
    <div
      role="columnheader"
      aria-sort={sorted ? (sorted === "desc" ? "descending" : "ascending") : undefined}
      data-numeric={column.columnDef.meta?.numeric}
    >
      <button onClick={column.getToggleSortingHandler()} onKeyDown={resizeByKey}>
        <span className="clip">
          <table.FlexRender header={header} />
        </span>
        {sorted && <Arrow aria-hidden />}
      </button>
      <div className="table-resizer" onMouseDown={header.getResizeHandler()} onTouchStart={header.getResizeHandler()} />
    </div>
  );
}

export function ColumnMenu<Row extends RowData>({ id, table }: { id: string; table: TableModel<Row> }) {
  const lastOne = table.getVisibleLeafColumns().length === 1;
  return (
    <div className="table-columns">
      <Menu trigger={<IconButton icon={Columns3} label="Columns" />}>
        {table.getAllLeafColumns().map((column) => (
          <MenuCheck
            key={column.id}
            checked={column.getIsVisible()}
            disabled={lastOne && column.getIsVisible()}
            onCheckedChange={(shown) => column.toggleVisibility(shown)}
            onSelect={(event) => event.preventDefault()}
          >
            {column.columnDef.header as string}
          </MenuCheck>
        ))}
        <MenuSection />
        <MenuItem onSelect={() => rememberColumns(id, AS_DESIGNED)}>Reset columns</MenuItem>
      </Menu>
    </div>
  );
}
