import type { Endpoint } from "../../../decoders/model";
import { LINKTYPE_RAW } from "../../../decoders/network/link";
import { TcpScript } from "../../../decoders/network/tcp-script";
import { nowMs, splitTime } from "../recorder/clock";
import type { Frame, Outlet } from "../recorder/source";

const BATCH_MS = 10;

/** Notes something that happened on a connection: now, unless a time is given. */
export type Track<Script = TcpScript> = (step: (script: Script) => void, timeMs?: number) => void;

interface Entry<Script = unknown> {
  readonly timeMs: number;
  readonly script: Script;
  step(script: Script): void;
}

/** Keeps what the proxy relays, with its time, and turns it into packets later, so that no byte waits for that. */
export class TrafficRecorder {
  readonly #entries: Entry[] = [];
  #time = { seconds: 0, nanos: 0 };

  constructor(protected readonly outlet: Outlet) {}

  track(client: Endpoint, server: Endpoint): Track {
    return this.trackOf(new TcpScript(client, server, this.emit));
  }

  /** Says whether there was anything to write. */
  flush(): boolean {
    const entries = this.#entries.splice(0);
    for (const entry of entries) {
      this.#time = splitTime(entry.timeMs);
      entry.step(entry.script);
    }
    return entries.length > 0;
  }

  protected trackOf<Script>(script: Script): Track<Script> {
    return (step, timeMs = nowMs()) => {
      if (this.#entries.push({ timeMs, script, step }) === 1) setTimeout(() => this.flush(), BATCH_MS);
    };
  }

  protected readonly emit = (bytes: Buffer): void => this.outlet.frame(this.frameOf(bytes));

  /** With the time of the step that is being taken. */
  protected frameOf(bytes: Buffer): Frame {
    const { seconds, nanos } = this.#time;
    const end = bytes.length;
    return { linkType: LINKTYPE_RAW, seconds, nanos, bytes, start: 0, end, wireLength: end };
  }
}
