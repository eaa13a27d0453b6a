import type { ProxyOptions } from "../options";
import { runLiveSession } from "../live-session";

export function run(options: ProxyOptions): Promise<void> {
  const { listen, target, insecure = false } = options;
  return runLiveSession(
    { kind: "proxy", listen, target, insecure },
    options,
    ({ address, description }) =>
      `Proxy listening on ${address} - point your client there. ${description}. Ctrl+C stops.`,
  );
}
