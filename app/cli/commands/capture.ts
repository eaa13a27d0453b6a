import type { CaptureOptions } from "../options";
import { runLiveSession } from "../live-session";

export function run(options: CaptureOptions): Promise<void> {
  const { interface: name, bpf: filter = "", backend } = options;
  return runLiveSession(
    { kind: "capture", interface: name, filter, backend },
    options,
    ({ description }) => `${description}: listening for ${filter ? `"${filter}"` : "all traffic"}. Ctrl+C stops.`,
  );
}
