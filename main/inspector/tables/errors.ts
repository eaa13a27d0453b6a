import { latencyOf, type Fault, type Retry } from "../../../decoders";
import type { ErrorSortKey, Selection, Sort, Window } from "../../api/inspector";
import type { ErrorView, Page } from "../../api/views";
import { FindingIndex } from "../../store/finding-index";
import { SEVERITY } from "../../store/groups";
import type { SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { CAPTURE_ORDER, pageOf } from "./paging";
import { endpointKey, naturalKey, textKey } from "./sort-keys";

type Column = Exclude<ErrorSortKey, "time">;

const RETRY_ORDER: Readonly<Record<Retry, number>> = { no: 0, maybe: 1, yes: 2 };

export const ERROR_COLUMNS: Readonly<Record<Column, (fault: Fault) => SortKey>> = {
  protocol: (fault) => fault.protocol,
  code: (fault) => naturalKey(fault.code),
  fatality: (fault) => SEVERITY[fault.fatality],
  retry: (fault) => RETRY_ORDER[fault.retry],
  request: (fault) => textKey(fault.requestName),
  latency: latencyOf,
  client: (fault) => endpointKey(fault.connection.client),
  server: (fault) => endpointKey(fault.connection.server),
  message: (fault) => textKey(fault.message),
};

export class ErrorTable {
  readonly #index: FindingIndex<Fault, Column>;

  constructor(
    private readonly capture: Capture,
    private readonly screen: Screen,
  ) {
    this.#index = new FindingIndex(capture.store.faultLedger, ERROR_COLUMNS, screen.compile);
  }

  ids(selection: Selection, sort: Sort<ErrorSortKey> = CAPTURE_ORDER): Uint32Array {
    return this.#index.select(selection, this.capture.inView("errors"), sort);
  }

  page(selection: Selection, sort: Sort<ErrorSortKey>, window: Window): Page<ErrorView> {
    return pageOf(this.ids(selection, sort), window, (id) => this.screen.error(this.capture.fault(id), id));
  }

  locate(selection: Selection, sort: Sort<ErrorSortKey>, id: number): number | null {
    const position = this.ids(selection, sort).indexOf(id);
    return position < 0 ? null : position;
  }
}
