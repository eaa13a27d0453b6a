import type { Violation } from "../../../decoders";
import type { ViolationSortKey } from "../../api/inspector";
import type { ViolationView } from "../../api/views";
import { FindingIndex } from "../../store/finding-index";
import { ordersOf } from "../../store/order";
import type { SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { FindingTable } from "./finding-table";
import { placeKey } from "./sort-keys";

type Column = Exclude<ViolationSortKey, "time">;

const COLUMNS: Readonly<Record<Column, (violation: Violation) => SortKey>> = {
  protocol: (violation) => violation.protocol,
  rule: (violation) => violation.rule,
  level: (violation) => violation.level,
  from: (violation) => violation.from,
  server: (violation) => placeKey(violation.host, violation.connection.server),
};

export type ViolationTable = FindingTable<Violation, Column, ViolationView>;

export function violationTable(capture: Capture, screen: Screen): ViolationTable {
  return new FindingTable(
    new FindingIndex(capture.store.violationLog, ordersOf(capture.store.violationLog, COLUMNS), screen.compile),
    () => capture.inView("violations"),
    (id) => screen.violation(capture.violation(id), id),
  );
}
