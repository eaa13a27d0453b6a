import { ArrowDownUp, CircleAlert, X } from "lucide-react";
import { useCallback } from "react";
import type { Anchor } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { IconButton } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { MessageInspector } from "../message/MessageInspector";
import { ONCE, useQuery } from "../state/query";
import { goToError } from "../state/ui";

interface ChosenMessageProps {
  readonly anchor: Anchor;
  readonly index: number;
  readonly onChoose: (index: number | null) => void;
}

export function ChosenMessage({ anchor, index, onChoose }: ChosenMessageProps) {
  const {
    data: message,
    problem,
    stale,
  } = useQuery(
    useCallback(() => bridge.inspector.message(anchor, index), [anchor, index]),
    ONCE,
  );
  if (problem || message === null) return <Empty title="The message cannot be shown" text={problem} />;
  if (!message) return null;
  const { partner } = message;
  const other = message.errors.find(({ id }) => anchor.kind !== "error" || id !== anchor.id);
  return (
    <div className="stack fades" aria-busy={stale}>
      <MessageInspector
        key={message.index}
        label="Message"
        message={message}
        actions={
          <div className="message-actions">
            {other && <IconButton icon={CircleAlert} label="Open its error" onClick={() => goToError(other.id)} />}
            {partner !== null && (
              <IconButton
                icon={ArrowDownUp}
                label={partner < message.index ? "Go to its request" : "Go to its reply"}
                onClick={() => onChoose(partner)}
              />
            )}
            <IconButton icon={X} label="Close the message" onClick={() => onChoose(null)} />
          </div>
        }
      />
    </div>
  );
}
