import { CircleCheck, CircleHelp, Copy, Hourglass, Radio } from "lucide-react";
import type { InspectorState } from "../../main/api/inspector";
import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { useInspector } from "../state/inspector";
import { copy } from "../state/toast";
import { showView } from "../state/ui";
import { formatCount, plural } from "../text/format";

function whatWasRead({ totals, protocols }: InspectorState): string {
  const carried = Object.entries(protocols).map(([protocol, count]) => `${formatCount(count)} ${protocol}`);
  const connections = plural(totals.connections, "connection") + (carried.length > 0 ? ` (${carried.join(", ")})` : "");
  return `Read ${plural(totals.packets, "packet")} and ${plural(totals.messages, "message")} on ${connections}.`;
}

/** Says that nothing failed only where everything was read and understood. */
export function NoErrors() {
  const state = useInspector();
  const { phase, live, notices, totals, counts } = state;
  const read = whatWasRead(state);
  const address = live?.address;

  if (phase === "reading") return <Empty icon={Hourglass} title="Reading: no errors so far" text={read} />;
  if (live?.running && totals.packets === 0) {
    return (
      <Empty
        icon={Radio}
        title="Waiting for traffic"
        text={address ? `Point your client at \`${address}\`.` : live.description}
      >
        {address && (
          <Button icon={Copy} onClick={() => copy(address, "the address")}>
            Copy the address
          </Button>
        )}
      </Empty>
    );
  }

  const doubt =
    notices.length > 0 || phase === "cancelled"
      ? "No errors in what could be read"
      : totals.messages === 0
        ? "No messages were recognised"
        : null;
  return (
    <Empty
      icon={doubt ? CircleHelp : CircleCheck}
      tone={doubt ? "caution" : "good"}
      title={doubt ?? (live ? "No errors to show" : "Nothing failed")}
      text={read}
    >
      {counts.violations > 0 && (
        <Button onClick={() => showView("violations")}>See {plural(counts.violations, "violation")}</Button>
      )}
      {totals.connections > 0 && <Button onClick={() => showView("connections")}>See the connections</Button>}
    </Empty>
  );
}
