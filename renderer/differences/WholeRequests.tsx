import { useCallback } from "react";
import type { MessageDetail } from "../../main/api/views";
import { bridge } from "../bridge";
import { Empty } from "../controls/Empty";
import { UNREADABLE } from "../detail/Exchange";
import { MessageInspector } from "../message/MessageInspector";
import { ONCE, useQuery } from "../state/query";

export function WholeRequests({ failedId, succeededId }: { failedId: number; succeededId: number }) {
  const ask = useCallback(async () => {
    // One at a time, since the engine drops a replay when it is asked for another.
    const failed = (await bridge.inspector.callMessages(failedId)).request;
    return { failed, succeeded: (await bridge.inspector.callMessages(succeededId)).request, succeededId };
  }, [failedId, succeededId]);
  const { data, problem, stale } = useQuery(ask, ONCE);
  if (problem) return <Empty title="The requests cannot be shown" text={problem} />;
  return (
    <div className="exchange fades" aria-busy={stale}>
      {data && (
        <>
          <Request label="Failed" message={data.failed} />
          <Request key={data.succeededId} label="Succeeded" message={data.succeeded} />
        </>
      )}
    </div>
  );
}

function Request({ label, message }: { label: string; message: MessageDetail | null }) {
  return message ? <MessageInspector label={label} message={message} /> : <Empty title={label} text={UNREADABLE} />;
}
