import type { Completion } from "../../main/api/inspector";
import { formatCount } from "../text/format";
import { PeerText } from "../text/PeerText";

interface CompletionsProps {
  readonly id: string;
  readonly completions: readonly Completion[];
  readonly chosen: number;
  readonly onAccept: (completion: Completion) => void;
}

const keepInView = (option: HTMLElement | null) => void option?.scrollIntoView({ block: "nearest" });

export function Completions({ id, completions, chosen, onAccept }: CompletionsProps) {
  return (
    <ul
      id={id}
      role="listbox"
      aria-label="Suggestions"
      className="menu completions"
      onMouseDown={(event) => event.preventDefault()}
    >
      {completions.map((completion, index) => (
        <li
          key={index}
          id={`${id}-${index}`}
          ref={index === chosen ? keepInView : undefined}
          role="option"
          aria-selected={index === chosen}
          className="menu-item"
          onClick={() => onAccept(completion)}
        >
          <code className="clip">
            <PeerText text={completion.label} />
          </code>
          <span className="clip soft spacer">
            <PeerText text={completion.description} />
          </span>
          {completion.count !== null && <span className="soft figures">{formatCount(completion.count)}</span>}
        </li>
      ))}
    </ul>
  );
}
