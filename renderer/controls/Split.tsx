import "./Split.css";
import { useState, type ReactNode } from "react";
import { Group, Panel, Separator } from "react-resizable-panels";
import { rememberPanes, usePreferences } from "../state/preferences";

interface SplitProps {
  /** Under which its sizes are remembered. */
  readonly id: string;
  readonly orientation: "horizontal" | "vertical";
  /** The second pane's share until the user changes it, in percent. */
  readonly share: number;
  readonly first: ReactNode;
  /** Without it, the first pane has all the room. */
  readonly second: ReactNode;
}

const SMALLEST = { horizontal: 200, vertical: 78 };

export function Split({ id, orientation, share, first, second }: SplitProps) {
  return (
    <Group
      orientation={orientation}
      className="split"
      onLayoutChanged={(layout, { isUserInteraction }) => {
        const size = layout[`${id}-second`];
        if (isUserInteraction && size !== undefined) rememberPanes(id, { second: size });
      }}
    >
      <Panel id={`${id}-first`} minSize={SMALLEST[orientation]} className="stack">
        {first}
      </Panel>
      {second && <SecondPane id={id} orientation={orientation} share={share} second={second} />}
    </Group>
  );
}

function SecondPane({ id, orientation, share, second }: Omit<SplitProps, "first">) {
  const [size] = useState(() => usePreferences.getState().panes[id]?.second ?? share);
  return (
    <>
      <Separator className="split-handle" aria-label="Resize the panes" />
      <Panel id={`${id}-second`} defaultSize={`${size}%`} minSize={SMALLEST[orientation]} className="stack">
        {second}
      </Panel>
    </>
  );
}
