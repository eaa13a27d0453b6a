import type { ReactNode } from "react";
import { useUi, type DialogName } from "../state/ui";
import { CaptureDialog } from "./CaptureDialog";
import { DiscardDialog } from "./DiscardDialog";
import { ExportDialog } from "./ExportDialog";
import { KeysDialog } from "./KeysDialog";
import { ProxyDialog } from "./ProxyDialog";
import { ShortcutsDialog } from "./ShortcutsDialog";

const DIALOGS: Record<DialogName, ReactNode> = {
  capture: <CaptureDialog />,
  proxy: <ProxyDialog />,
  export: <ExportDialog />,
  keys: <KeysDialog />,
  shortcuts: <ShortcutsDialog />,
};

export function Dialogs() {
  const name = useUi((ui) => ui.dialog);
  return (
    <>
      {name && DIALOGS[name]}
      <DiscardDialog />
    </>
  );
}
