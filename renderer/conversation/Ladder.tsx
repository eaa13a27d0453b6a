import { useEffect, useEffectEvent, useId, useMemo, useState, type KeyboardEvent } from "react";
import type { ConversationQuery } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { Empty } from "../controls/Empty";
import { rowAfterKey } from "../controls/navigation";
import { attempt } from "../state/toast";
import { itemAt } from "../table/paging";
import { JOIN_LANES, joinsIn, positionOf, type Join } from "./joins";
import { Rung } from "./Rung";
import { RUNG_HEIGHT, useLadderRows } from "./useLadderRows";

interface LadderProps {
  readonly query: ConversationQuery;
  /** The `index` of a message. */
  readonly chosen: number | null;
  readonly onChoose: (index: number) => void;
}

export function Ladder({ query, chosen, onChoose }: LadderProps) {
  const [scroller, setScroller] = useState<HTMLElement | null>(null);
  const { page, problem, stale, rows, height, pageRows, reveal } = useLadderRows(scroller, query);
  const joins = useMemo(() => (page ? joinsIn(page) : []), [page]);
  const currentId = useId();
  const current = page ? positionOf(page, chosen ?? page.anchorIndex) : null;

  const revealChosen = useEffectEvent(() => current !== null && reveal(current));
  useEffect(() => {
    if (chosen !== null) revealChosen();
  }, [chosen]);

  async function chooseUnfetched(offset: number): Promise<void> {
    const [message] = (await bridge.inspector.conversation(query, { offset, limit: 1 })).items;
    if (message) onChoose(message.index);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const from = current ?? rows[0]?.index ?? 0;
    const next = event.key === "Enter" ? from : rowAfterKey(event.key, current ?? from - 1, page?.total ?? 0, pageRows);
    if (next === null) return;
    event.preventDefault();
    reveal(next);
    const message = itemAt(page, next);
    if (message) onChoose(message.index);
    else attempt(chooseUnfetched(next));
  }

  if (problem) return <Empty title="The conversation cannot be shown" text={problem} />;
  if (!page) return <Empty title="Reading the conversation…" />;
  if (page.total === 0)
    return (
      <Empty title={query.text || query.from ? "No message matches" : "No messages were read on this connection"} />
    );

  const first = rows[0];
  const place = (position: number) => (first ? first.top + (position - first.index) * RUNG_HEIGHT : 0);
  return (
    <>
      <div className="rung ladder-heading label" aria-hidden>
        <span>Time</span>
        <span className="ladder-sides">
          <span>Client</span>
          <span>Server</span>
        </span>
        <span className="rung-latency">Latency</span>
      </div>
      <div
        ref={setScroller}
        className="ladder fades"
        role="listbox"
        tabIndex={0}
        aria-label="Conversation"
        aria-busy={stale}
        aria-activedescendant={rows.some(({ index }) => index === current) ? currentId : undefined}
        onKeyDown={onKeyDown}
      >
        <div style={{ height }}>
          {rows.map(({ index, top }) => {
            const message = itemAt(page, index);
            return (
              message && (
                <Rung
                  key={index}
                  id={index === current ? currentId : undefined}
                  message={message}
                  top={top}
                  selected={index === current}
                  onChoose={onChoose}
                />
              )
            );
          })}
          {joins.map((join) => (
            <Bracket
              key={join.to}
              join={join}
              top={place(join.from)}
              lit={current === join.from || current === join.to}
            />
          ))}
        </div>
      </div>
      {page.partial && (
        <p className="ladder-note soft">This conversation is very long, so only a part of it is shown.</p>
      )}
    </>
  );
}

function Bracket({ join: { from, to, lane }, top, lit }: { join: Join; top: number; lit: boolean }) {
  const style = {
    top: top + RUNG_HEIGHT / 2,
    height: (to - from) * RUNG_HEIGHT + 1,
    width: `${((lane + 2) / (JOIN_LANES + 1)) * 22}px`,
  };
  return <div className="ladder-join" style={style} data-lit={lit || undefined} />;
}
