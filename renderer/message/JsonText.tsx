import "./MessageInspector.css";
import { PeerBlock } from "../text/PeerText";

export function JsonText({ label, text }: { label: string; text: string }) {
  return (
    <pre className="json-text" role="group" aria-label={label} tabIndex={0}>
      <PeerBlock text={text} />
    </pre>
  );
}
