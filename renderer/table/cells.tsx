import { Absent } from "../controls/marks";
import { formatClock, formatCount, formatDuration } from "../text/format";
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
      <TextCell text={address} />
    </span>
  );
}

/** The host leads, and its address is a detail. Where there is no host, the address stands in for it. */
export function HostCell({ host, server }: { host: string | null; server: string }) {
  // Only the port tells two servers on one address apart.
  const isAddress = host !== null && /^[\d.]+$/.test(host) && server.startsWith(`${host}:`);
  if (host === null || isAddress) return <TextCell text={server} />;
  return (
    <span title={server}>
      <PeerText text={host} />
    </span>
  );
}

export function DurationCell({ ms }: { ms: number | null }) {
  return ms === null ? <Absent /> : formatDuration(ms);
}

/** A count that matters only when it is not zero. */
export function TroubleCell({ count }: { count: number }) {
  return count > 0 ? <strong>{formatCount(count)}</strong> : <span className="soft">0</span>;
}
