import { memo, useCallback } from "react";
import type { GroupSortKey, Window } from "../../main/api/inspector";
import type { GroupView } from "../../main/api/views";
import { bridge } from "../bridge";
import { CodeName, FatalityMark } from "../controls/marks";
import { withTerm } from "../filter/terms";
import { setGrouped } from "../state/preferences";
import { openError, setFilter, useUi } from "../state/ui";
import type { CellAction } from "../table/CellMenu";
import { PeerCell, TextCell, TimeCell } from "../table/cells";
import type { Column } from "../table/column";
import { DataTable } from "../table/DataTable";
import { formatCount } from "../text/format";
import { refiningActions } from "./actions";
import { NoMatch } from "./NoMatch";
import { Sparkline } from "./Sparkline";

const COLUMNS: readonly Column<GroupView, GroupSortKey | "sparkline">[] = [
  {
    id: "count",
    header: "Count",
    width: 76,
    numeric: true,
    cell: ({ count }) => <strong>{formatCount(count)}</strong>,
  },
  { id: "protocol", header: "Protocol", width: 76, grow: 0.2, cell: ({ protocol }) => protocol },
  { id: "code", header: "Code", width: 170, grow: 3, cell: ({ code, name }) => <CodeName code={code} name={name} /> },
  {
    id: "fatality",
    header: "Fatality",
    width: 92,
    grow: 0.2,
    cell: ({ fatality }) => <FatalityMark fatality={fatality} />,
  },
  {
    id: "request",
    header: "Failing request",
    width: 140,
    grow: 4,
    cell: ({ requestName }) => <TextCell text={requestName} />,
  },
  { id: "server", header: "Server", width: 112, grow: 1, cell: ({ server }) => <PeerCell address={server} /> },
  { id: "first", header: "First", width: 96, grow: 0.2, cell: ({ firstMs }) => <TimeCell ms={firstMs} /> },
  { id: "last", header: "Last", width: 96, grow: 0.2, cell: ({ lastMs }) => <TimeCell ms={lastMs} /> },
  {
    id: "sparkline",
    header: "Over time",
    width: 120,
    grow: 2,
    unsorted: true,
    cell: ({ sparkline }) => <Sparkline counts={sparkline} />,
  },
];

const SHARED_BY_ITS_ERRORS = new Set(["protocol", "code", "fatality", "request", "server"]);

/** Lists a group's errors, with the first one open. */
export function openGroup({ filter, firstErrorId }: GroupView): void {
  setFilter(withTerm(useUi.getState().selection.filter, filter));
  setGrouped(false);
  openError(firstErrorId);
}

const ACTIONS: readonly CellAction<GroupView>[] = [
  { label: "List its errors", run: openGroup },
  ...refiningActions<GroupView>(
    (group) => group.firstErrorId,
    (column) => SHARED_BY_ITS_ERRORS.has(column),
  ),
];

export const GroupTable = memo(function GroupTable() {
  const selection = useUi((ui) => ui.selection);
  const sort = useUi((ui) => ui.groupSort);
  const errorId = useUi((ui) => ui.errorId);
  const load = useCallback((window: Window) => bridge.inspector.groups(selection, sort, window), [selection, sort]);
  return (
    <DataTable
      id="groups"
      label="Groups of like errors"
      columns={COLUMNS}
      load={load}
      keyOf={(group) => group.firstErrorId}
      sort={sort}
      onSort={(groupSort) => useUi.setState({ groupSort })}
      activeKey={errorId}
      onSelect={(group) => openError(group.firstErrorId)}
      onOpen={openGroup}
      actions={ACTIONS}
      empty={<NoMatch />}
    />
  );
});
