import { Unplug } from "lucide-react";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { useInspector } from "../state/inspector";
import { attempt } from "../state/toast";

export function Crashed() {
  const problem = useInspector((state) => state.problem);
  return (
    <div className="stack" role="alert">
      <Empty icon={Unplug} tone="danger" title="Decoding has stopped" text={problem ?? undefined}>
        <Button look="primary" onClick={() => attempt(bridge.shell.reopen())}>
          Reopen
        </Button>
        <Button onClick={() => attempt(bridge.inspector.close())}>Back to the start</Button>
      </Empty>
    </div>
  );
}
