import { latencyOf, type Fault } from "../../../decoders";
import type { ErrorSortKey } from "../../api/inspector";
import type { ErrorView } from "../../api/views";
import { FindingIndex } from "../../store/finding-index";
import { RETRY_RANK, SEVERITY } from "../../store/groups";
import { ordersOf } from "../../store/order";
import type { SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { FindingTable } from "./finding-table";
import { endpointKey, naturalKey, placeKey, textKey } from "./sort-keys";

type Column = Exclude<ErrorSortKey, "time">;

const COLUMNS: Readonly<Record<Column, (fault: Fault) => SortKey>> = {
  protocol: (fault) => fault.protocol,
  code: (fault) => naturalKey(fault.appCode === null ? fault.code : `${fault.code} ${fault.appCode}`),
  fatality: (fault) => SEVERITY[fault.fatality],
  retry: (fault) => RETRY_RANK[fault.retry],
  request: (fault) => textKey(fault.requestName),
  latency: latencyOf,
  client: (fault) => endpointKey(fault.connection.client),
  server: (fault) => placeKey(fault.host, fault.connection.server),
  message: (fault) => textKey(fault.message),
};

export type ErrorTable = FindingTable<Fault, Column, ErrorView>;

export function errorTable(capture: Capture, screen: Screen): ErrorTable {
  return new FindingTable(
    new FindingIndex(capture.store.faultLog, ordersOf(capture.store.faultLog, COLUMNS), screen.compile),
    () => capture.inView("errors"),
    (id) => screen.error(capture.fault(id), id),
  );
}
