import { latencyOf, type Fault } from "../../../decoders";
import type { ErrorSortKey } from "../../api/inspector";
import type { ErrorView } from "../../api/views";
import { FindingIndex } from "../../store/finding-index";
import { RETRY_RANK, SEVERITY } from "../../store/groups";
import { NumberOrder } from "../../store/number-order";
import { ordersOf } from "../../store/order";
import type { SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { FindingTable } from "./finding-table";
import { endpointKey, naturalKey, placeKey, textKey } from "./sort-keys";

type Column = Exclude<ErrorSortKey, "time">;

const COLUMNS: Readonly<Record<Exclude<Column, "latency">, (fault: Fault) => SortKey>> = {
  protocol: (fault) => fault.protocol,
  code: (fault) => naturalKey(fault.appCode === null ? fault.code : `${fault.code} ${fault.appCode}`),
  fatality: (fault) => SEVERITY[fault.fatality],
  retry: (fault) => RETRY_RANK[fault.retry],
  request: (fault) => textKey(fault.requestName),
  client: (fault) => endpointKey(fault.connection.client),
  server: (fault) => placeKey(fault.host, fault.connection.server),
  message: (fault) => textKey(fault.message),
};

function latencyMicrosOf(fault: Fault): number | null {
  const ms = latencyOf(fault);
  return ms === null ? null : Math.max(0, Math.round(ms * 1000));
}

export type ErrorTable = FindingTable<Fault, Column, ErrorView>;

export function errorTable(capture: Capture, screen: Screen): ErrorTable {
  const log = capture.store.faultLog;
  const sorters = { ...ordersOf(log, COLUMNS), latency: new NumberOrder(log, latencyMicrosOf) };
  return new FindingTable<Fault, Column, ErrorView>(
    new FindingIndex(log, sorters, screen.compile),
    () => capture.inView("errors"),
    (id) => screen.error(capture.fault(id), id),
  );
}
