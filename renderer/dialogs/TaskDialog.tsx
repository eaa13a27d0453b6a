import type { ReactNode } from "react";
import { Button } from "../controls/Button";
import { Callout } from "../controls/Callout";
import { Dialog } from "../controls/Dialog";
import { useTask } from "../state/task";
import { closeDialog } from "../state/ui";

interface TaskDialogProps {
  readonly title: string;
  readonly description: string;
  readonly verb: string;
  readonly wide?: boolean;
  readonly ready: boolean;
  /** Gives whether to close the dialog: not if the user backed out, or another has taken its place. */
  readonly task: () => Promise<boolean>;
  readonly children: ReactNode;
}

/** A form that does one thing, and stays open with the reason if that fails. */
export function TaskDialog({ title, description, verb, wide, ready, task, children }: TaskDialogProps) {
  const { busy, problem, run } = useTask();
  return (
    <Dialog
      title={title}
      description={description}
      wide={wide}
      onClose={closeDialog}
      onSubmit={() => !busy && run(async () => (await task()) && closeDialog())}
      actions={
        <>
          {busy && (
            <p className="spacer soft" role="status">
              Working…
            </p>
          )}
          <Button onClick={closeDialog}>Cancel</Button>
          <Button look="primary" type="submit" disabled={!ready}>
            {verb}
          </Button>
        </>
      }
    >
      {children}
      {problem !== null && <Callout tone="danger" text={problem} />}
    </Dialog>
  );
}
