import "./StartScreen.css";
import {
  ArrowLeftRight,
  FileSearch,
  FolderOpen,
  Globe,
  Play,
  Radio,
  SquareTerminal,
  type LucideIcon,
} from "lucide-react";
import type { MenuCommand } from "../../main/api/shell";
import { Button } from "../controls/Button";
import { Callout } from "../controls/Callout";
import { commands, runCommand } from "../state/commands";
import { useInspector } from "../state/inspector";
import { RecentFiles } from "./RecentFiles";
import { Recovery } from "./Recovery";

export function StartScreen() {
  const problem = useInspector((state) => (state.phase === "failed" ? state.problem : null));
  const mistake = useInspector((state) => state.definitions.find((file) => file.problem !== null)?.problem);
  return (
    <div className="start">
      <div className="start-sheet">
        <div>
          <h2 className="start-title">Find what failed on the wire</h2>
          <p className="soft">What each error means, which request caused it, and what the client should do now.</p>
        </div>
        {problem !== null && <Callout tone="danger" text={problem} />}
        {mistake && (
          <Callout tone="caution" text={mistake}>
            <Button onClick={() => runCommand("definitions")}>{commands.definitions.label}</Button>
          </Callout>
        )}
        <Recovery />
        <div className="start-ways">
          <Way command="open" icon={FolderOpen} text="Or drop it anywhere: pcap, pcapng or HAR." />
          <Way command="browse" icon={Globe} text="Use your site, and see its errors as you click. HTTPS too." />
          <Way command="run" icon={SquareTerminal} text="Watch your tests or any program, with no change to it." />
        </div>
        <div className="start-more">
          <section>
            <h3 className="label">Other ways to watch</h3>
            <Way command="proxy" icon={ArrowLeftRight} text="For a client that you point at it yourself." />
            <Way command="capture" icon={Radio} text="Everything on a network interface." />
          </section>
          <section>
            <h3 className="label">New here?</h3>
            <Way command="open-sample" icon={FileSearch} text="A short capture with errors to explore." />
            <Way command="demo" icon={Play} text="Small clients and servers fail as you watch." />
          </section>
        </div>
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
