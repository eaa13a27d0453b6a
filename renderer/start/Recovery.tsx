import { History } from "lucide-react";
import { useState } from "react";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { ONCE, useQuery } from "../state/query";
import { attempt } from "../state/toast";
import { formatBytes, formatDate } from "../text/format";

const { inspector } = bridge;
const askRecoverable = () => inspector.recoverable();

/** Offers the recordings that a run left behind when it was killed. */
export function Recovery() {
  const { data: recordings = [] } = useQuery(askRecoverable, ONCE);
  const [deleted, setDeleted] = useState<readonly string[]>([]);
  const discard = (id: string) =>
    attempt(inspector.discardRecoverable(id).then(() => setDeleted((ids) => [...ids, id])));

  return recordings
    .filter(({ id }) => !deleted.includes(id))
    .map(({ id, modifiedMs, bytes }) => (
      <div key={id} className="start-recovery">
        <History className="caution" aria-hidden />
        <p className="spacer">
          <strong>A recording was interrupted.</strong> {formatBytes(bytes)}, last written {formatDate(modifiedMs)}.
        </p>
        <Button look="primary" onClick={() => attempt(inspector.recover(id))}>
          Recover
        </Button>
        <Button onClick={() => discard(id)}>Delete</Button>
      </div>
    ));
}
