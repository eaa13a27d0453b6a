import { formatEndpoint } from "../../../decoders";
import type { GroupSortKey, Selection, Sort, Window } from "../../api/inspector";
import type { GroupView, Page } from "../../api/views";
import { exactTerm } from "../../filter";
import { SEVERITY, sparklineOf, type FaultGroup } from "../../store/groups";
import { sortByKey, type SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import type { Screen } from "../screen";
import { ERROR_COLUMNS, type ErrorTable } from "./errors";
import { pageOf } from "./paging";

const COLUMNS: Readonly<Record<GroupSortKey, (group: FaultGroup) => SortKey>> = {
  count: (group) => group.count,
  first: (group) => group.firstMs,
  last: (group) => group.lastMs,
  fatality: (group) => SEVERITY[group.fatality],
  protocol: (group) => ERROR_COLUMNS.protocol(group.first),
  code: (group) => ERROR_COLUMNS.code(group.first),
  request: (group) => ERROR_COLUMNS.request(group.first),
  server: (group) => ERROR_COLUMNS.server(group.first),
};

/** The groups of one list of errors. */
interface Grouping {
  readonly ids: Uint32Array;
  readonly groups: readonly FaultGroup[];
  readonly orders: Map<string, readonly FaultGroup[]>;
}

export class GroupTable {
  #latest: Grouping | null = null;

  constructor(
    private readonly capture: Capture,
    private readonly screen: Screen,
    private readonly errors: ErrorTable,
  ) {}

  #grouping(ids: Uint32Array): Grouping {
    if (this.#latest?.ids !== ids) {
      this.#latest = { ids, groups: this.capture.store.faultLog.groupsOf(ids), orders: new Map() };
    }
    return this.#latest;
  }

  async page(selection: Selection, { by, descending }: Sort<GroupSortKey>, window: Window): Promise<Page<GroupView>> {
    const { groups, orders } = this.#grouping(await this.errors.ids(selection));
    const key = `${by} ${descending}`;
    if (!orders.has(key)) orders.set(key, sortByKey(groups, COLUMNS[by], descending));
    return pageOf(orders.get(key)!, window, (group) => this.view(group));
  }

  view(group: FaultGroup): GroupView {
    const { protocol, code, name, meaning, advice, retry, requestName, connection } = this.screen.shown(group.first);
    const { fatality, count, firstMs, lastMs } = group;
    const server = formatEndpoint(connection.server);
    const terms = [
      exactTerm("protocol", protocol),
      exactTerm("code", code),
      exactTerm("request", requestName),
      exactTerm("server", server),
    ];
    return {
      filter: terms.join(" "),
      protocol,
      code,
      name,
      meaning,
      advice,
      fatality,
      retry,
      requestName,
      server,
      count,
      firstMs,
      lastMs,
      firstErrorId: group.firstId,
      sparkline: sparklineOf(group, this.capture.span()),
    };
  }
}
