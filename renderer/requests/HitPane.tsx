import type { HitView } from "../../main/api/requests";
import { Fact, Facts } from "../controls/Facts";
import { Tag } from "../controls/marks";
import { Conversation } from "../conversation/Conversation";
import { Pane } from "../detail/Pane";
import { HostCell } from "../table/cells";
import { formatClock } from "../text/format";
import { PeerText } from "../text/PeerText";

export function HitExcerpt({ excerpt }: Pick<HitView, "excerpt">) {
  if (!excerpt) return <span className="soft">In its summary</span>;
  const [before, match, after] = excerpt;
  return (
    <span className="excerpt mono">
      <PeerText text={before} />
      <mark>
        <PeerText text={match} />
      </mark>
      <PeerText text={after} />
    </span>
  );
}

export function HitPane({ hit, onClose }: { hit: HitView; onClose: () => void }) {
  const { id, messageIndex, summary, protocol, from, host, server, timeMs, packet, connectionId } = hit;
  return (
    <Pane
      label="Message details"
      title={
        <strong>
          <PeerText text={summary} />
        </strong>
      }
      marks={<Tag>{protocol}</Tag>}
      onClose={onClose}
      summary={
        <Facts>
          <Fact name="Match">
            <HitExcerpt excerpt={hit.excerpt} />
          </Fact>
          <Fact name="Host">
            <HostCell host={host} server={server} />
          </Fact>
          <Fact name="From">The {from}</Fact>
          <Fact name="Time">{formatClock(timeMs)}</Fact>
          <Fact name="Packet">
            {packet}, on connection {connectionId}
          </Fact>
        </Facts>
      }
      evidence={<Conversation key={id} kind="hit" id={id} opened={messageIndex} />}
    />
  );
}
