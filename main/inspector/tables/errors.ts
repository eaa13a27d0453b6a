import { latencyOf, type Fault } from "../../../decoders";
import type { ErrorSortKey, Selection, Sort, Window } from "../../api/inspector";
import type { ErrorView, Page } from "../../api/views";
import { FindingIndex } from "../../store/finding-index";
import { RETRY_RANK, SEVERITY } from "../../store/groups";
import type { SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { CAPTURE_ORDER, pageOf } from "./paging";
import { endpointKey, naturalKey, textKey } from "./sort-keys";

type Column = Exclude<ErrorSortKey, "time">;

export const ERROR_COLUMNS: Readonly<Record<Column, (fault: Fault) => SortKey>> = {
  protocol: (fault) => fault.protocol,
  code: (fault) => naturalKey(fault.code),
  fatality: (fault) => SEVERITY[fault.fatality],
  retry: (fault) => RETRY_RANK[fault.retry],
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

  ids(selection: Selection, sort: Sort<ErrorSortKey> = CAPTURE_ORDER): Promise<Uint32Array> {
    return this.#index.select(selection, this.capture.inView("errors"), sort);
  }

  presort(signal: AbortSignal): Promise<void> {
    return this.#index.presort(signal);
  }

  async page(selection: Selection, sort: Sort<ErrorSortKey>, window: Window): Promise<Page<ErrorView>> {
    return pageOf(await this.ids(selection, sort), window, (id) => this.screen.error(this.capture.fault(id), id));
  }

  async locate(selection: Selection, sort: Sort<ErrorSortKey>, id: number): Promise<number | null> {
    const position = (await this.ids(selection, sort)).indexOf(id);
    return position < 0 ? null : position;
  }
}
