import type { Violation } from "../../../decoders";
import type { Selection, Sort, ViolationSortKey, Window } from "../../api/inspector";
import type { Page, ViolationView } from "../../api/views";
import { FindingIndex } from "../../store/finding-index";
import type { SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { CAPTURE_ORDER, pageOf } from "./paging";
import { endpointKey } from "./sort-keys";

type Column = Exclude<ViolationSortKey, "time">;

const COLUMNS: Readonly<Record<Column, (violation: Violation) => SortKey>> = {
  protocol: (violation) => violation.protocol,
  rule: (violation) => violation.rule,
  level: (violation) => violation.level,
  from: (violation) => violation.from,
  server: (violation) => endpointKey(violation.connection.server),
};

export class ViolationTable {
  readonly #index: FindingIndex<Violation, Column>;

  constructor(
    private readonly capture: Capture,
    private readonly screen: Screen,
  ) {
    this.#index = new FindingIndex(capture.store.violationLedger, COLUMNS, screen.compile);
  }

  ids(selection: Selection, sort: Sort<ViolationSortKey> = CAPTURE_ORDER): Promise<Uint32Array> {
    return this.#index.select(selection, this.capture.inView("violations"), sort);
  }

  async page(selection: Selection, sort: Sort<ViolationSortKey>, window: Window): Promise<Page<ViolationView>> {
    return pageOf(await this.ids(selection, sort), window, (id) =>
      this.screen.violation(this.capture.violation(id), id),
    );
  }
}
