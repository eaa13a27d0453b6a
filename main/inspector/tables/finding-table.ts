import type { Selection, Sort, Window } from "../../api/inspector";
import type { Page } from "../../api/views";
import type { Subject } from "../../filter";
import type { FindingIndex, IdRange } from "../../store/finding-index";
import { pageOf } from "./paging";

const CAPTURE_ORDER: Sort<"time"> = { by: "time", descending: false };

/** A new filter's first page is looked for among this many findings, before all the rest are counted. */
const FIRST_LOOK = 8192;
/** Time for the window to paint that page. */
const COUNT_DELAY_MS = 80;

/** The table of errors, or that of violations. */
export class FindingTable<T extends Subject, Column extends string, View> {
  #counting: NodeJS.Timeout | undefined;

  constructor(
    readonly index: FindingIndex<T, Column>,
    private readonly inView: () => IdRange,
    private readonly viewOf: (id: number) => View,
    private readonly revise: () => void,
  ) {}

  ids(selection: Selection, sort: Sort<Column | "time"> = CAPTURE_ORDER): Promise<Uint32Array> {
    return this.index.select(selection, this.inView(), sort);
  }

  async page(selection: Selection, sort: Sort<Column | "time">, window: Window): Promise<Page<View>> {
    const early = await this.#firstPage(selection, sort, window);
    return pageOf(early ?? (await this.ids(selection, sort)), window, this.viewOf);
  }

  async locate(selection: Selection, sort: Sort<Column | "time">, id: number): Promise<number | null> {
    const position = (await this.ids(selection, sort)).indexOf(id);
    return position < 0 ? null : position;
  }

  /** Enough ids to fill the page, where finding all of them would take a while. The window is told when it has. */
  async #firstPage(selection: Selection, sort: Sort<Column | "time">, window: Window): Promise<Uint32Array | null> {
    const { first, end } = this.inView();
    const isNew = selection.filter !== "" && this.index.judged(selection.filter) <= first + FIRST_LOOK;
    if (!isNew || sort.by !== "time" || sort.descending || end - first < 4 * FIRST_LOOK) return null;
    const ids = await this.index.select(selection, { first, end: first + FIRST_LOOK }, sort);
    if (ids.length < window.offset + window.limit) return null;
    clearTimeout(this.#counting);
    this.#counting = setTimeout(() => void this.ids(selection).then(this.revise), COUNT_DELAY_MS).unref();
    return ids;
  }
}
