import { Button } from "../controls/Button";
import { Dialog } from "../controls/Dialog";
import { saveRecording, useDiscardQuestion } from "../state/recording";
import { attempt } from "../state/toast";

export function DiscardDialog() {
  const { answer } = useDiscardQuestion();
  if (!answer) return null;
  return (
    <Dialog
      role="alertdialog"
      title="Discard the recording?"
      description="It has not been saved, and going on will delete it."
      onClose={() => answer(false)}
      onSubmit={() => attempt(saveRecording().then((saved) => saved && answer(true)))}
      actions={
        <>
          <Button onClick={() => answer(false)}>Cancel</Button>
          <Button onClick={() => answer(true)}>Discard</Button>
          <Button look="primary" type="submit">
            Save first…
          </Button>
        </>
      }
    />
  );
}
