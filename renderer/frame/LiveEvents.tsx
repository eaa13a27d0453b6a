import { useState } from "react";
import type { LiveEvent } from "../../main/api/live";
import { Tag } from "../controls/marks";
import { formatClock } from "../text/format";
import { PeerBlock } from "../text/PeerText";
import { inWindowWords } from "../text/window-words";

const SPEAKERS = { proxy: "From the proxy", capture: "From the capture tool" };

/** What the proxy or the backend says for itself, kept apart from what was on the wire. */
export function LiveEvents({ events }: { events: readonly LiveEvent[] }) {
  const [all, setAll] = useState(false);
  if (events.length === 0) return null;
  return (
    <div className="live-events">
      <ul aria-label="Wirefault's own messages" aria-live="polite" tabIndex={all ? 0 : undefined}>
        {events
          .slice(all ? 0 : -1)
          .reverse()
          .map(({ timeMs, origin, message }, index) => (
            <li key={index}>
              <Tag>{SPEAKERS[origin]}</Tag>
              <time className="soft figures">{formatClock(timeMs, false)}</time>
              <PeerBlock text={inWindowWords(message)} />
            </li>
          ))}
      </ul>
      {events.length > 1 && (
        <button className="link" aria-expanded={all} onClick={() => setAll(!all)}>
          {all ? "Latest only" : `${events.length - 1} earlier`}
        </button>
      )}
    </div>
  );
}
