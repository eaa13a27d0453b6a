import "./TabList.css";
import { Tabs } from "radix-ui";
import type { ReactNode } from "react";

export function TabList({ label, children }: { label: string; children: ReactNode }) {
  return (
    // Radix would move the focus by script, which draws the keyboard's focus ring for a click.
    <Tabs.List className="tabs" aria-label={label} onMouseDownCapture={(event) => event.stopPropagation()}>
      {children}
    </Tabs.List>
  );
}

export function Tab({ value, children }: { value: string; children: ReactNode }) {
  return (
    <Tabs.Trigger className="tab" value={value}>
      {children}
    </Tabs.Trigger>
  );
}
