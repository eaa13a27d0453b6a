import type { StartMessage } from "./messages";
import type { Outlet, Source } from "./source";

/** Only the code of the source that is asked for is run, so that each starts fast. */
export async function startSource(message: StartMessage, outlet: Outlet): Promise<Source> {
  const { request, caFile, ownPorts, startsCommand } = message;
  switch (request.kind) {
    case "capture":
      return (await import("../capture/capture")).startCapture(request, outlet);
    case "proxy":
      return (await import("../proxy/proxy")).startProxy({ ...request, caFile, ownPorts }, outlet);
    case "forward":
      return (await import("../forward/source")).startForwarding({ ...request, caFile, ownPorts }, outlet);
    case "run":
      return (await import("../watch/run")).startRun({ ...request, caFile, ownPorts, startsCommand }, outlet);
    case "browse":
      return (await import("../watch/browse")).startBrowser({ ...request, ownPorts }, outlet);
    case "attach":
      return (await import("../watch/attach")).attach(request, outlet);
    case "demo":
      return (await import("../demo/demo")).startDemo(outlet);
  }
}
