import type { KeyboardEvent, ReactNode } from "react";
import { useMediaQuery } from "../controls/hooks";
import { Split } from "../controls/Split";
import { returnFocus } from "../state/focus";
import { VERY_WIDE } from "./Pane";

interface WithPaneProps {
  readonly id: string;
  readonly pane: ReactNode;
  readonly onClose: () => void;
  readonly children: ReactNode;
}

/** A list, and the pane for whatever is selected in it. Escape closes the pane. */
export function WithPane({ id, pane, onClose, children }: WithPaneProps) {
  const beside = useMediaQuery(VERY_WIDE);
  function onKeyDown({ key, defaultPrevented, target }: KeyboardEvent): void {
    if (key !== "Escape" || defaultPrevented || !pane) return;
    if ((target as Element).closest(".pane")) returnFocus();
    onClose();
  }
  return (
    <div className="stack" onKeyDown={onKeyDown}>
      <Split
        id={beside ? `${id}-beside` : id}
        orientation={beside ? "horizontal" : "vertical"}
        share={beside ? 45 : 60}
        first={children}
        second={pane}
      />
    </div>
  );
}
