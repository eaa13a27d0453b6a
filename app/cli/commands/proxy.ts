import type { LiveRequest } from "../../../main/api/live";
import type { ProxyOptions } from "../options";
import { runLiveSession } from "../live-session";

export function run(options: ProxyOptions): Promise<void> {
  const { listen, target, insecure = false, interceptTls = false } = options;
  const password = options.password ?? process.env.WIREFAULT_PROXY_PASSWORD;
  const request: LiveRequest =
    target === undefined
      ? { kind: "forward", listen, password, interceptTls, insecure }
      : { kind: "proxy", listen, target, insecure };
  const advice = target === undefined ? "make that your client's proxy" : "point your client there";
  return runLiveSession(
    request,
    options,
    ({ address, description }) => `Proxy listening on ${address} - ${advice}. ${description}. Ctrl+C stops.`,
  );
}
