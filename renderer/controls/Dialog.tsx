import "./Dialog.css";
import { X } from "lucide-react";
import { Dialog as Radix } from "radix-ui";
import { useState, type ReactNode } from "react";
import { IconButton } from "./Button";

interface DialogProps {
  readonly title: string;
  readonly description: string;
  readonly role?: "dialog" | "alertdialog";
  readonly wide?: boolean;
  readonly actions?: ReactNode;
  readonly onSubmit?: () => void;
  readonly onClose: () => void;
  readonly children?: ReactNode;
}

export function Dialog({
  title,
  description,
  role = "dialog",
  wide,
  actions,
  onSubmit,
  onClose,
  children,
}: DialogProps) {
  // Radix hands the focus back only to a trigger of its own, and these dialogs are opened by commands.
  const [opener] = useState(() => document.activeElement as HTMLElement | null);
  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        <Radix.Overlay className="scrim">
          <Radix.Content role={role} className="dialog" data-wide={wide} onCloseAutoFocus={() => opener?.focus()}>
            <form
              onSubmit={(event) => {
                event.preventDefault();
                onSubmit?.();
              }}
            >
              <div className="dialog-heading">
                <Radix.Title>{title}</Radix.Title>
                <Radix.Description className="soft">{description}</Radix.Description>
              </div>
              {children && <div className="dialog-body">{children}</div>}
              {actions && <div className="dialog-actions">{actions}</div>}
            </form>
            <IconButton icon={X} label="Close" onClick={onClose} />
          </Radix.Content>
        </Radix.Overlay>
      </Radix.Portal>
    </Radix.Root>
  );
}
