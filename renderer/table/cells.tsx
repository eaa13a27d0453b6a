import { Absent } from "../controls/marks";
import { formatClock, formatCount } from "../text/format";
import { PeerText } from "../text/PeerText";

export function TimeCell({ ms }: { ms: number }) {
  return <span className="soft figures">{formatClock(ms)}</span>;
}

export function TextCell({ text }: { text: string | null | undefined }) {
  return text ? <PeerText text={text} /> : <Absent />;
}

export function PeerCell({ address }: { address: string }) {
  return (
    <span className="soft">
      <PeerText text={address} />
    </span>
  );
}

/** A count that matters only when it is not zero. */
export function TroubleCell({ count }: { count: number }) {
  return count > 0 ? <strong>{formatCount(count)}</strong> : <span className="soft">0</span>;
}
