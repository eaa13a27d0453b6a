import type { Selection, Sort, Window } from "../../api/inspector";
import type { Page } from "../../api/views";
import type { Subject } from "../../filter";
import type { FindingIndex, IdRange } from "../../store/finding-index";
import { pageOf } from "./paging";

const CAPTURE_ORDER: Sort<"time"> = { by: "time", descending: false };

/** The table of errors, or that of violations. */
export class FindingTable<T extends Subject, Column extends string, View> {
  constructor(
    readonly index: FindingIndex<T, Column>,
    private readonly inView: () => IdRange,
    private readonly viewOf: (id: number) => View,
  ) {}

  ids(selection: Selection, sort: Sort<Column | "time"> = CAPTURE_ORDER): Promise<Uint32Array> {
    return this.index.select(selection, this.inView(), sort);
  }

  async page(selection: Selection, sort: Sort<Column | "time">, window: Window): Promise<Page<View>> {
    return pageOf(await this.ids(selection, sort), window, this.viewOf);
  }

  async locate(selection: Selection, sort: Sort<Column | "time">, id: number): Promise<number | null> {
    const position = (await this.ids(selection, sort)).indexOf(id);
    return position < 0 ? null : position;
  }
}
