import "./LiveBar.css";
import { CircleStop, Copy, Eraser, Pause, Play, RotateCw, Save } from "lucide-react";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { runCommand } from "../state/commands";
import { useInspector } from "../state/inspector";
import { replaceCapture } from "../state/recording";
import { attempt, copy } from "../state/toast";
import { closeError } from "../state/ui";
import { plural } from "../text/format";
import { PeerText } from "../text/PeerText";
import { LiveEvents } from "./LiveEvents";

const { inspector } = bridge;

export function LiveBar() {
  const live = useInspector((state) => state.live);
  const paused = useInspector((state) => state.paused);
  if (!live) return null;
  const { running, address } = live;
  return (
    <section aria-label="Recording">
      <div className="toolbar live-bar">
        <strong className="mark" role="status">
          <span className="live-lamp" data-lit={running} />
          {!running ? "Stopped" : paused ? "Paused" : "Live"}
        </strong>
        <span className="clip soft">
          <PeerText text={live.description} />
        </span>
        {running && address !== null && (
          <Button icon={Copy} title="Copy the address to give the client" onClick={() => copy(address, "the address")}>
            <code>{address}</code>
          </Button>
        )}
        <LiveCounts />
        <div className="live-controls">
          {running && (
            <Button
              look="quiet"
              icon={paused ? Play : Pause}
              title="Recording goes on while the rows stand still"
              onClick={() => attempt(inspector.setPaused(!paused))}
            >
              {paused ? "Resume" : "Pause"}
            </Button>
          )}
          <Button
            look="quiet"
            icon={Eraser}
            title="Hide the rows so far; the recording keeps them"
            onClick={() => attempt(inspector.clear().then(closeError))}
          >
            Clear
          </Button>
          {live.request && (
            <Button look="quiet" icon={RotateCw} onClick={() => replaceCapture(() => inspector.restartLive())}>
              Restart
            </Button>
          )}
          <Button look={running ? "quiet" : "outlined"} icon={Save} onClick={() => runCommand("save-recording")}>
            Save
          </Button>
          {running && (
            <Button icon={CircleStop} onClick={() => runCommand("stop")}>
              Stop
            </Button>
          )}
        </div>
      </div>
      <LiveEvents events={live.events} />
    </section>
  );
}

function LiveCounts() {
  const losses = useInspector((state) => state.losses);
  const packets = useInspector((state) => state.totals.packets);
  const errors = useInspector((state) => state.counts.errors - state.counts.recovered);
  return (
    <p className="live-counts figures">
      {plural(packets, "packet")} · {plural(errors, "error")} ·{" "}
      <span
        className={losses?.any ? "danger" : "soft"}
        title="A gap is a stretch of a connection that the recording lacks"
      >
        {losses?.text}
      </span>
    </p>
  );
}
