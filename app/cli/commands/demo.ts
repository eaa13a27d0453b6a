import type { RecordOptions } from "../options";
import { runLiveSession } from "../live-session";

export function run(options: RecordOptions): Promise<void> {
  return runLiveSession(
    { kind: "demo" },
    options,
    ({ description }) => `${description}, listening on loopback only. Ctrl+C stops.`,
  );
}
