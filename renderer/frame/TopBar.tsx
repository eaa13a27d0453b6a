import "../controls/tabs.css";
import "./TopBar.css";
import { Download, KeyRound, X } from "lucide-react";
import { Tabs } from "radix-ui";
import logo from "../../assets/icon.svg";
import { Button, IconButton } from "../controls/Button";
import { Tag } from "../controls/marks";
import { Switch } from "../controls/Switch";
import { commands, runCommand } from "../state/commands";
import { hasCapture, useInspector } from "../state/inspector";
import type { View } from "../state/ui";
import { formatRoughly } from "../text/format";
import { PeerText } from "../text/PeerText";
import { MainMenu } from "./MainMenu";

export function TopBar() {
  const open = useInspector(hasCapture);
  const name = useInspector((state) => state.name);
  const redacting = useInspector((state) => state.redacting);
  return (
    <header className="top-bar toolbar">
      <div className="top-bar-title">
        <img src={logo} alt="" width={22} height={22} />
        <h1 className="clip">
          <PeerText text={(open && name) || "Wirefault"} />
        </h1>
        {open && <IconButton icon={X} label={commands.close.label} onClick={() => runCommand("close")} />}
      </div>
      <Tabs.List className="tabs" aria-label="Views">
        {open ? (
          <CaptureTabs />
        ) : (
          <Tabs.Trigger className="tab" value="errors">
            Start
          </Tabs.Trigger>
        )}
        <ViewTab view="reference" />
      </Tabs.List>
      <div className="top-bar-tools">
        {open && <Switch label="Show secrets" checked={!redacting} onChange={() => runCommand("toggle-redaction")} />}
        <Button
          look="quiet"
          icon={KeyRound}
          title="Decryption keys"
          aria-label="Keys"
          onClick={() => runCommand("keys")}
        >
          <span>Keys</span>
        </Button>
        {open && (
          <Button
            look="quiet"
            icon={Download}
            title="Export a report"
            aria-label="Export"
            onClick={() => runCommand("export")}
          >
            <span>Export</span>
          </Button>
        )}
        <MainMenu />
      </div>
    </header>
  );
}

function CaptureTabs() {
  const counts = useInspector((state) => state.counts);
  const connections = useInspector((state) => state.totals.connections);
  return (
    <>
      <ViewTab view="errors" count={counts.errors} />
      <ViewTab view="rate-limits" count={counts.quotas} />
      <ViewTab view="violations" count={counts.violations} />
      <ViewTab view="connections" count={connections} />
    </>
  );
}

function ViewTab({ view, count = 0 }: { view: View; count?: number }) {
  return (
    <Tabs.Trigger className="tab" value={view}>
      {commands[`view-${view}`].label} {count > 0 && <Tag>{formatRoughly(count)}</Tag>}
    </Tabs.Trigger>
  );
}
