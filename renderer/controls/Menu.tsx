import "./Menu.css";
import { Check } from "lucide-react";
import { DropdownMenu } from "radix-ui";
import type { ReactNode } from "react";

interface MenuProps {
  readonly trigger: ReactNode;
  readonly align?: "start" | "end";
  readonly children: ReactNode;
}

export function Menu({ trigger, align = "end", children }: MenuProps) {
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content className="menu" align={align} sideOffset={4} collisionPadding={8}>
          {children}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

export function MenuItem(props: DropdownMenu.DropdownMenuItemProps) {
  return <DropdownMenu.Item className="menu-item" {...props} />;
}

export function MenuCheck({ children, ...rest }: DropdownMenu.DropdownMenuCheckboxItemProps) {
  return (
    <DropdownMenu.CheckboxItem className="menu-item" {...rest}>
      {children}
      <DropdownMenu.ItemIndicator asChild>
        <Check aria-hidden />
      </DropdownMenu.ItemIndicator>
    </DropdownMenu.CheckboxItem>
  );
}

export function MenuSection({ label }: { label?: string }) {
  return (
    <>
      <DropdownMenu.Separator className="menu-separator" />
      {label && <DropdownMenu.Label className="menu-label label">{label}</DropdownMenu.Label>}
    </>
  );
}
