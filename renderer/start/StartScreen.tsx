import "./StartScreen.css";
import { ArrowLeftRight, FileSearch, FolderOpen, Play, Radio, type LucideIcon } from "lucide-react";
import type { MenuCommand } from "../../main/api/shell";
import { Callout } from "../controls/Callout";
import { commands, runCommand } from "../state/commands";
import { useInspector } from "../state/inspector";
import { RecentFiles } from "./RecentFiles";
import { Recovery } from "./Recovery";

export function StartScreen() {
  const problem = useInspector((state) => (state.phase === "failed" ? state.problem : null));
  return (
    <div className="start">
      <div className="start-sheet">
        <div>
          <h2 className="start-title">Find what failed on the wire</h2>
          <p className="soft">What each error means, which request caused it, and what the client should do now.</p>
        </div>
        {problem !== null && <Callout tone="danger" text={problem} />}
        <Recovery />
        <div className="start-ways">
          <Way command="open" icon={FolderOpen} text="Or drop it anywhere: pcap, pcapng or HAR, gzipped or not." />
          <Way
            command="proxy"
            icon={ArrowLeftRight}
            text="Sit between a client and its server. It needs no permissions."
          />
          <Way command="capture" icon={Radio} text="Watch a network interface, and change nothing in the client." />
        </div>
        <section>
          <h3 className="label">New here?</h3>
          <div className="start-tries">
            <Way command="open-sample" icon={FileSearch} text="A short capture with errors in five protocols." />
            <Way command="demo" icon={Play} text="Small clients and servers fail as you watch." />
          </div>
        </section>
        <RecentFiles />
      </div>
    </div>
  );
}

function Way({ command, icon: Icon, text }: { command: MenuCommand; icon: LucideIcon; text: string }) {
  return (
    <button className="start-way" onClick={() => runCommand(command)}>
      <Icon aria-hidden />
      <strong>{commands[command].label}</strong>
      <span className="soft">{text}</span>
    </button>
  );
}
