import type { Sort, Window } from "../../api/inspector";
import type { OperationSortKey, OperationView } from "../../api/requests";
import type { Page } from "../../api/views";
import { sortByKey, type SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import type { CallTable } from "./calls";
import { tallyOperations, type OperationTally } from "./operation-tally";
import { pageOf } from "./paging";
import { placeKey, textKey } from "./sort-keys";

const COLUMNS: Readonly<Record<OperationSortKey, (tally: OperationTally) => SortKey>> = {
  protocol: ({ operation: { first } }) => first && first.protocol,
  host: ({ operation: { first } }) => first && placeKey(first.host, first.connection.server),
  operation: ({ operation: { first } }) => first && textKey(first.operation),
  requests: ({ requests }) => requests,
  errors: ({ errors, recovered }) => errors - recovered,
  rate: ({ errors, recovered, requests }) => (errors - recovered) / requests,
  unanswered: ({ unanswered }) => unanswered,
  p50: ({ latencyMs }) => latencyMs.p50,
  p95: ({ latencyMs }) => latencyMs.p95,
  max: ({ latencyMs }) => latencyMs.max,
};

/** The calls that pass a filter, counted by operation. */
export class OperationTable {
  #latest: { readonly key: string; readonly busiestFirst: readonly OperationTally[] } | null = null;

  constructor(
    private readonly capture: Capture,
    private readonly screen: Screen,
    private readonly calls: CallTable,
  ) {}

  async page(filter: string, { by, descending }: Sort<OperationSortKey>, window: Window): Promise<Page<OperationView>> {
    const { capture } = this;
    const key = JSON.stringify([filter, capture.reading.totals, capture.outcome, capture.inView("requests")]);
    if (this.#latest?.key !== key) {
      const tallies = tallyOperations(await this.calls.ids({ filter, range: null }), capture.store, capture.span());
      this.#latest = { key, busiestFirst: sortByKey(tallies, COLUMNS.requests, true) };
    }
    return pageOf(sortByKey(this.#latest.busiestFirst, COLUMNS[by], descending), window, (tally) => this.#view(tally));
  }

  #view({ operation, requests, errors, recovered, unanswered, latencyMs, sparkline }: OperationTally): OperationView {
    const row = operation.row(this.screen.redactor);
    const call = operation.first && this.screen.shown({ call: operation.first, fault: null, latencyMs: null }).call;
    const name = call ? call.operation : row.operation;
    return { ...row, id: operation.id, operation: name, requests, errors, recovered, unanswered, latencyMs, sparkline };
  }
}
