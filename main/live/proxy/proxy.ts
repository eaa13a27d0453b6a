import { lookup } from "node:dns/promises";
import { createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { formatEndpoint, InputError, type Endpoint } from "../../../decoders";
import type { ProxyRequest } from "../../api/live";
import type { Outlet, Source } from "../recorder/source";
import { codeOf, reasonOf } from "../system-error";
import { isWildcard, parseListenAddress, parseTarget } from "./addresses";
import { describeTlsFailure, dial, type Link, type Route } from "./dial";
import { listen } from "./listen";
import { ownAddressTest } from "./own-ports";
import { refuse } from "./refusal";
import { relay } from "./relay";
import { RequestRewriter } from "./request-rewriter";
import { Tape } from "./tape";
import { loadTrust } from "./trust";

/** How long to wait for a client's first bytes, and for a name server at start. */
const FIRST_BYTES_MS = 100;
const FIRST_LOOKUP_MS = 1000;

export interface ProxyOptions extends Omit<ProxyRequest, "kind"> {
  readonly caFile?: string | undefined;
  readonly ownPorts?: readonly number[];
}

export interface Proxy extends Source {
  readonly address: string;
  readonly port: number;
}

/** A reverse proxy that records what it relays. Proxies that share a recording share a tape, which keeps their order. */
export async function startProxy(options: ProxyOptions, outlet: Outlet, tape = new Tape(outlet)): Promise<Proxy> {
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

  const switchboard = new Switchboard({ target, trust, isOwnAddress }, tape, outlet);
  server.on("connection", (client) => void switchboard.connect(client));
  server.on("error", (error) => outlet.event("proxy", `Cannot accept a connection: ${reasonOf(error)}.`));
  outlet.dropped(0);

  const { port } = listening;
  const reachable = { address: isWildcard(listening.address) ? "127.0.0.1" : listening.address, port };
  const caveat = target.isSecure && options.insecure ? " without checking its certificate" : "";
  return {
    description: `Relaying ${formatEndpoint(listening)} to ${target.label}${caveat}`,
    address: `${target.clientScheme}://${formatEndpoint(reachable)}`,
    port,
    relays: true,
    stop() {
      server.close();
      switchboard.hangUp();
      tape.flush();
      return Promise.resolve();
    },
  };
}

/** A target that cannot be found yet is no reason not to start. */
async function addressesOf(host: string): Promise<string[]> {
  const found = lookup(host, { all: true }).catch(() => []);
  return (await Promise.race([found, sleep(FIRST_LOOKUP_MS, [])])).map(({ address }) => address);
}

/** Joins each client to a connection of its own to the target. */
class Switchboard {
  readonly #sockets = new Set<Socket>();

  constructor(
    private readonly route: Route,
    private readonly tape: Tape,
    private readonly outlet: Outlet,
  ) {}

  async connect(client: Socket): Promise<void> {
    const { target } = this.route;
    const clientEndpoint = endpointOf(client);
    this.#adopt(client);

    let server: Link;
    try {
      server = await dial(this.route, target.isSecure && (await startsHttp2(client)) ? "h2" : "http/1.1");
    } catch (error) {
      this.outlet.event("proxy", reasonOf(error));
      return refuse(client, reasonOf(error), target.isHttp);
    }
    this.#adopt(server.stream);
    if (client.destroyed) return void server.stream.destroy();

    server.stream.on("error", (error) => {
      if (codeOf(error)?.startsWith("ERR_SSL")) this.outlet.event("proxy", describeTlsFailure(error, target.label));
    });
    const track = this.tape.track(clientEndpoint, endpointOf(server.socket));
    relay({ socket: client, stream: client }, server, target.isHttp ? new RequestRewriter(target) : null, track);
  }

  /** This is not recorded, since neither peer did it. */
  hangUp(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #adopt(socket: Socket): void {
    this.#sockets.add(socket);
    // An error destroys the socket, which is all that matters until it is relayed.
    socket.on("error", () => {}).once("close", () => this.#sockets.delete(socket));
  }
}

function endpointOf({ remoteAddress = "0.0.0.0", remotePort = 0 }: Socket): Endpoint {
  return { address: remoteAddress.replace(/^::ffff:(?=\d+\.)|%.*$/, ""), port: remotePort };
}

/** Over TLS, HTTP/2 must be asked for in the handshake, so the client's first bytes decide. They are put back. */
function startsHttp2(client: Socket): Promise<boolean> {
  return new Promise((resolve) => {
    function decide(bytes?: Buffer): void {
      clearTimeout(timer);
      client.off("data", decide).pause();
      if (bytes) client.unshift(bytes);
      resolve(bytes?.toString("latin1", 0, 4) === "PRI ");
    }
    const timer = setTimeout(decide, FIRST_BYTES_MS);
    client.on("data", decide).resume();
  });
}
