import type { ReactNode } from "react";
import { closeError, useUi } from "../state/ui";
import { ErrorPane } from "./ErrorPane";
import { WithPane } from "./Pane";

export function WithErrorPane({ id, children }: { id: string; children: ReactNode }) {
  const errorId = useUi((ui) => ui.errorId);
  return (
    <WithPane id={id} onClose={closeError} pane={errorId !== null && <ErrorPane id={errorId} />}>
      {children}
    </WithPane>
  );
}
