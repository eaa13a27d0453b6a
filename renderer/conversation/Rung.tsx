import { memo } from "react";
import type { MessageView } from "../../main/api/views";
import { FatalityShape } from "../controls/marks";
import { TimeCell } from "../table/cells";
import { formatDuration } from "../text/format";
import { PeerText } from "../text/PeerText";

interface RungProps {
  readonly id: string | undefined;
  readonly message: MessageView;
  readonly top: number;
  readonly selected: boolean;
  readonly onChoose: (index: number) => void;
}

/** One message, as an arrow from its sender's side to the other. */
export const Rung = memo(function Rung({ id, message, top, selected, onChoose }: RungProps) {
  const { index, timeMs, from, role, summary, partner, latencyMs, errors } = message;
  const [error] = errors;
  const answers = partner === null || partner < index;
  return (
    <div
      id={id}
      className="rung"
      role="option"
      aria-selected={selected}
      style={{ top }}
      onClick={() => onChoose(index)}
    >
      <TimeCell ms={timeMs} />
      <span className="rung-arrow" data-from={from} data-role={role} data-failed={error && ""}>
        <span className="rung-label">
          <span className="rung-sender">From the {from}: </span>
          {error && <FatalityShape fatality={error.fatality} />}
          <span className="clip">
            <PeerText text={summary} />
          </span>
        </span>
        <span className="rung-line" />
      </span>
      <span className="rung-latency soft figures">{latencyMs !== null && answers && formatDuration(latencyMs)}</span>
    </div>
  );
});
