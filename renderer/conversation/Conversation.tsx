import "./Conversation.css";
import { useMemo, useState } from "react";
import type { Side } from "../../decoders/model";
import type { Anchor } from "../../main/api/inspector";
import { SearchBox } from "../controls/SearchBox";
import { Segments } from "../controls/Segments";
import { Split } from "../controls/Split";
import { ChosenMessage } from "./ChosenMessage";
import { Ladder } from "./Ladder";

const DIRECTIONS = { both: "Both", client: "From client", server: "From server" };

interface ConversationProps extends Anchor {
  /** The `index` of a message to show from the start. */
  readonly opened?: number;
}

/** All the messages of one connection, scrolled to its anchor. */
export function Conversation({ kind, id, opened }: ConversationProps) {
  const [text, setText] = useState("");
  const [direction, setDirection] = useState<Side | "both">("both");
  const [chosen, setChosen] = useState(opened ?? null);
  const anchor = useMemo(() => ({ kind, id }), [kind, id]);
  const query = useMemo(
    () => ({ anchor, text, from: direction === "both" ? null : direction }),
    [anchor, text, direction],
  );

  return (
    <Split
      id="conversation"
      orientation="horizontal"
      share={opened === undefined ? 45 : 60}
      first={
        <div className="conversation stack">
          <div className="toolbar">
            <SearchBox label="Search the conversation" value={text} onChange={setText} />
            <Segments label="Direction" options={DIRECTIONS} value={direction} onChange={setDirection} />
          </div>
          <Ladder query={query} chosen={chosen} onChoose={setChosen} />
        </div>
      }
      second={chosen !== null && <ChosenMessage anchor={anchor} index={chosen} onChoose={setChosen} />}
    />
  );
}
