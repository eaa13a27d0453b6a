import { formatEndpoint, millisBetween, millisOf, type Connection } from "../../../decoders";
import type { ConnectionSortKey, Sort, Window } from "../../api/inspector";
import type { ConnectionView, Page } from "../../api/views";
import { sortByKey, type SortKey } from "../../store/sorting";
import type { Capture } from "../capture";
import { pageOf } from "./paging";
import { endpointKey } from "./sort-keys";

const COLUMNS: Readonly<Record<ConnectionSortKey, (connection: Connection) => SortKey>> = {
  id: ({ id }) => id,
  protocol: ({ protocols }) => protocols.at(-1) ?? null,
  client: ({ client }) => endpointKey(client),
  server: ({ server }) => endpointKey(server),
  duration: ({ first, last }) => millisBetween(first, last),
  bytes: ({ bytes }) => bytes,
  messages: ({ messages }) => messages,
  errors: ({ errors }) => errors,
  violations: ({ violations }) => violations,
  unanswered: ({ unanswered }) => unanswered,
  ending: ({ ending }) => ending && `${ending.how} ${ending.by}`,
};

/** Connections change as they go on, so an order holds only until the next packet. */
export class ConnectionTable {
  #cached: { readonly key: string; readonly rows: readonly Connection[] } | null = null;

  constructor(private readonly capture: Capture) {}

  page(text: string, sort: Sort<ConnectionSortKey>, window: Window): Page<ConnectionView> {
    const { capture } = this;
    const key = JSON.stringify([text, sort, capture.reading.totals, capture.outcome, capture.clearings]);
    if (this.#cached?.key !== key) {
      const words = text.toLowerCase().match(/\S+/g);
      const rows = capture.connectionsInView().filter((connection) => !words || holdsWords(connection, words));
      this.#cached = { key, rows: sortByKey(rows, COLUMNS[sort.by], sort.descending) };
    }
    return pageOf(this.#cached.rows, window, connectionView);
  }
}

function holdsWords({ id, client, server, serverName, protocols, ending }: Connection, words: string[]): boolean {
  const peers = `${formatEndpoint(client)} ${formatEndpoint(server)} ${serverName?.toLowerCase() ?? ""}`;
  const text = `${peers} ${protocols.join(" ")} ${ending?.how ?? "open"}`;
  return words.every((word) => word === `#${id}` || text.includes(word));
}

function connectionView(connection: Connection): ConnectionView {
  const { client, server, protocols, first, last } = connection;
  const { id, serverName, packets, bytes, messages, errors, violations, unanswered, opened, ending } = connection;
  return {
    id,
    client: formatEndpoint(client),
    server: formatEndpoint(server),
    serverName,
    protocols: [...protocols],
    firstMs: millisOf(first),
    durationMs: millisBetween(first, last),
    packets,
    bytes,
    messages,
    errors,
    violations,
    unanswered,
    opened,
    ending,
  };
}
