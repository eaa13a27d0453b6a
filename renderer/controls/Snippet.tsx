import "./Snippet.css";
import { Copy } from "lucide-react";
import { copy } from "../state/toast";
import { PeerBlock } from "../text/PeerText";
import { IconButton } from "./Button";

interface SnippetProps {
  /** As in "Copy the lines". */
  readonly what: string;
  readonly text: string;
  /** Stands on screen for a text that holds a secret. */
  readonly shown?: string;
}

/** Something to paste into a terminal. */
export function Snippet({ what, text, shown = text }: SnippetProps) {
  return (
    <div className="snippet">
      <pre>
        <PeerBlock text={shown} />
      </pre>
      <IconButton icon={Copy} label={`Copy ${what}`} onClick={() => copy(text, what)} />
    </div>
  );
}
