import { Terminal } from "lucide-react";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { attempt, tell } from "../state/toast";

/** Says too how the command departs from what was captured. */
export function copyAsCurl(callId: number): void {
  attempt(
    bridge.inspector.curl(callId).then(async ({ command, notes }) => {
      await navigator.clipboard.writeText(command);
      tell(["Copied as curl", notes.join(" ")].filter(Boolean).join(". "));
    }),
  );
}

export function CurlButton({ callId, look }: { callId: number; look: "quiet" | "outlined" }) {
  return (
    <Button look={look} icon={Terminal} onClick={() => copyAsCurl(callId)}>
      Copy as curl
    </Button>
  );
}
