import { LINKTYPE_RAW, TcpScript, type Endpoint } from "../../../decoders";
import { nowMs, splitTime } from "../recorder/clock";
import type { Outlet } from "../recorder/source";

const BATCH_MS = 10;

/** Notes something that happened on a connection. */
export type Track = (step: (script: TcpScript) => void) => void;

interface Entry {
  readonly timeMs: number;
  readonly script: TcpScript;
  readonly step: (script: TcpScript) => void;
}

/** Keeps what the proxy relays, with its time, and turns it into packets later, so that no byte waits for that. */
export class TrafficRecorder {
  readonly #entries: Entry[] = [];
  #time = { seconds: 0, nanos: 0 };

  constructor(private readonly outlet: Outlet) {}

  track(client: Endpoint, server: Endpoint): Track {
    const script = new TcpScript(client, server, (bytes) => this.#emit(bytes));
    return (step) => {
      if (this.#entries.push({ timeMs: nowMs(), script, step }) === 1) setTimeout(() => this.flush(), BATCH_MS);
    };
  }

  flush(): void {
    for (const { timeMs, script, step } of this.#entries.splice(0)) {
      this.#time = splitTime(timeMs);
      step(script);
    }
  }

  #emit(bytes: Buffer): void {
    const { seconds, nanos } = this.#time;
    const end = bytes.length;
    this.outlet.frame({ linkType: LINKTYPE_RAW, seconds, nanos, bytes, start: 0, end, wireLength: end });
  }
}
