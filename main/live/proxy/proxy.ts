import { lookup } from "node:dns/promises";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { formatEndpoint, InputError } from "../../../decoders/model";
import type { ProxyRequest } from "../../api/live";
import type { Outlet, Source } from "../recorder/source";
import { reasonOf } from "../../errors";
import { parseListenAddress, parseTarget, reachableAt } from "./addresses";
import { listen } from "./listen";
import { ownAddressTest } from "./own-ports";
import { Connector } from "./connector";
import { TrafficRecorder } from "./traffic-recorder";
import { loadTrust } from "./trust";

/** How long starting may wait for a name server. */
const FIRST_LOOKUP_MS = 1000;

export interface ProxyOptions extends Omit<ProxyRequest, "kind"> {
  readonly caFile?: string | undefined;
  readonly ownPorts?: readonly number[];
}

export interface Proxy extends Source {
  readonly address: string;
  readonly port: number;
}

/** A reverse proxy that records what it relays. Proxies that share a recording share a recorder, which keeps their order. */
export async function startProxy(
  options: ProxyOptions,
  outlet: Outlet,
  recorder = new TrafficRecorder(outlet),
): Promise<Proxy> {
  const listenAddress = parseListenAddress(options.listen);
  const target = parseTarget(options.target);
  const trust = target.isSecure ? await loadTrust(options.caFile, options.insecure) : {};
  const targetAddresses = await addressesOf(target.host);

  const server = createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true });
  const listening = await listen(server, listenAddress);
  const isOwnAddress = ownAddressTest(target.port, listening, options.ownPorts ?? []);
  if (targetAddresses.some(isOwnAddress)) {
    server.close();
    throw new InputError(`The target ${target.label} is Wirefault itself. Give the address of the server to debug.`);
  }

  const connector = new Connector({ target, trust, isOwnAddress }, recorder, outlet);
  server.on("connection", (client) => void connector.connect(client));
  server.on("error", (error) => outlet.event("proxy", `Cannot accept a connection: ${reasonOf(error)}.`));
  outlet.dropped(0);

  const { port } = listening;
  const caveat = target.isSecure && options.insecure ? " without checking its certificate" : "";
  return {
    description: `Relaying ${formatEndpoint(listening)} to ${target.label}${caveat}`,
    address: `${target.clientScheme}://${reachableAt(listening)}`,
    port,
    relays: true,
    stop() {
      server.close();
      connector.hangUp();
      recorder.flush();
      return Promise.resolve();
    },
  };
}

/** A target that cannot be found yet is no reason not to start. */
async function addressesOf(host: string): Promise<string[]> {
  const found = lookup(host, { all: true }).catch(() => []);
  return (await Promise.race([found, sleep(FIRST_LOOKUP_MS, [])])).map(({ address }) => address);
}
