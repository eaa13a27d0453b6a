import { useCallback, useEffectEvent, useLayoutEffect, useState } from "react";
import type { ConversationQuery } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { useQuery } from "../state/query";
import { itemAt, windowAround } from "../table/paging";
import { useVirtualRows } from "../table/useVirtualRows";

export const RUNG_HEIGHT = 26;

const AROUND_THE_ANCHOR = { offset: null, limit: 200 };
/** Each answer may read the connection again. */
const REST_MS = 1000;

/** The messages in view. Each new query starts centred on the anchor. */
export function useLadderRows(scroller: HTMLElement | null, query: ConversationQuery) {
  const [scrolled, setScrolled] = useState<{ query: ConversationQuery; offset: number; limit: number }>();
  const { offset, limit } = scrolled?.query === query ? scrolled : AROUND_THE_ANCHOR;
  const ask = useCallback(
    async () => ({ query, ...(await bridge.inspector.conversation(query, { offset, limit })) }),
    [query, offset, limit],
  );
  const { data: page, problem, stale } = useQuery(ask, REST_MS);
  const virtual = useVirtualRows(scroller, page?.total ?? 0, RUNG_HEIGHT);

  const centre = useEffectEvent(() => page && virtual.reveal(page.anchorPosition, "centre"));
  useLayoutEffect(() => void centre(), [page?.query, scroller]);

  function fetchWhatIsInView(): void {
    if (stale || virtual.rows.every(({ index }) => itemAt(page, index))) return;
    setScrolled({ query, ...windowAround(virtual) });
  }
  // After a frame, by when a jump to the anchor has been noticed.
  const fetchSoon = useEffectEvent(fetchWhatIsInView);
  useLayoutEffect(() => {
    const frame = requestAnimationFrame(() => fetchSoon());
    return () => cancelAnimationFrame(frame);
  }, [page, virtual.rows]);

  return { ...virtual, page, problem, stale: page?.query !== query };
}
