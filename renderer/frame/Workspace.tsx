import "./Workspace.css";
import { Tabs } from "radix-ui";
import { lazy, Suspense, type ComponentType } from "react";
import { ComparisonView } from "../comparison/ComparisonView";
import { ConnectionsView } from "../connections/ConnectionsView";
import { ErrorsView } from "../errors/ErrorsView";
import { ReferenceView } from "../reference/ReferenceView";
import { RequestsView } from "../requests/RequestsView";
import { StartScreen } from "../start/StartScreen";
import { hasCapture, useInspector } from "../state/inspector";
import { showView, useUi, type View } from "../state/ui";
import { ViolationsView } from "../violations/ViolationsView";
import { Boundary } from "./Boundary";
import { CommandBar } from "./CommandBar";
import { Crashed } from "./Crashed";
import { LiveBar } from "./LiveBar";
import { Notices } from "./Notices";
import { StatusBar } from "./StatusBar";
import { TopBar } from "./TopBar";

/** Its charting library would add to every start. */
const QuotasView = lazy(async () => ({ default: (await import("../quotas/QuotasView")).QuotasView }));

const VIEWS: Record<View, ComponentType> = {
  errors: ErrorsView,
  requests: RequestsView,
  "rate-limits": QuotasView,
  violations: ViolationsView,
  connections: ConnectionsView,
  comparison: ComparisonView,
  reference: ReferenceView,
};

export function Workspace() {
  const open = useInspector(hasCapture);
  const crashed = useInspector((state) => state.phase === "crashed");
  const generation = useInspector((state) => state.generation);
  // With nothing open, the start screen stands in the place of the errors.
  const view = useUi(({ view }) => (open || view === "reference" ? view : "errors"));
  const Shown = crashed ? Crashed : !open && view === "errors" ? StartScreen : VIEWS[view];

  return (
    <Tabs.Root className="stack" value={view} onValueChange={(chosen) => showView(chosen as View)}>
      <TopBar />
      <main className="stack">
        {open && <LiveBar />}
        {open && <CommandBar />}
        {open && <Notices />}
        <Tabs.Content value={view} className="stack view" tabIndex={-1}>
          <Boundary key={`${view} ${generation}`}>
            <Suspense>
              <Shown />
            </Suspense>
          </Boundary>
        </Tabs.Content>
      </main>
      {open && <StatusBar />}
    </Tabs.Root>
  );
}
