import type { ErrorDetail } from "../../main/api/views";
import { Button } from "../controls/Button";
import { Callout } from "../controls/Callout";
import { Empty } from "../controls/Empty";
import { CurlButton } from "../requests/curl";
import { listCalls } from "../requests/state";
import { useInspector } from "../state/inspector";
import { formatCount } from "../text/format";

const WHAT_NEXT: Readonly<Record<string, string>> = {
  live: "Send one that works, and it will be compared here.",
  reading: "One may yet come: the capture is still being read.",
  cancelled: "One may lie in the part of the capture that was not read.",
};

export function NoSuccess({ detail, remarks }: { detail: ErrorDetail; remarks: readonly string[] }) {
  const { error, operation, call } = detail;
  const phase = useInspector((state) => state.phase);
  const calls = operation?.requests ?? 0;
  const count = calls === 1 ? "This is its only call." : `None of its ${formatCount(calls)} calls did.`;
  const next = WHAT_NEXT[phase] ?? "To compare, open this capture together with one in which it works.";
  return (
    <>
      {remarks.map((remark) => (
        <Callout key={remark} tone="caution" text={remark} />
      ))}
      <Empty title="No call of this operation succeeded" text={operation ? `${count} ${next}` : next}>
        {operation && calls > 1 && (
          <Button onClick={() => listCalls({ id: operation.id, operation: error.request?.operation ?? null }, "")}>
            List the calls
          </Button>
        )}
        {call?.overHttp && <CurlButton callId={call.id} look="outlined" />}
      </Empty>
    </>
  );
}
