import type { ReactNode } from "react";
import { closeError, useUi } from "../state/ui";
import { ErrorPane } from "./ErrorPane";
import { WithPane } from "./WithPane";

interface WithErrorPaneProps {
  readonly id: string;
  readonly hidden?: boolean;
  readonly children: ReactNode;
}

export function WithErrorPane({ id, hidden, children }: WithErrorPaneProps) {
  const errorId = useUi((ui) => ui.errorId);
  return (
    <WithPane id={id} onClose={closeError} pane={!hidden && errorId !== null && <ErrorPane id={errorId} />}>
      {children}
    </WithPane>
  );
}
