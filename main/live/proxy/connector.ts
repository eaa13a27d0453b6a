import { isIP, type Socket } from "node:net";
import type { Endpoint } from "../../../decoders";
import { codeOf, reasonOf } from "../../errors";
import type { Outlet } from "../recorder/source";
import { describeTlsFailure, dial, type Link, type Route } from "./dial";
import { refuse } from "./refusal";
import { relay } from "./relay";
import { RequestRewriter } from "./request-rewriter";
import type { TrafficRecorder } from "./traffic-recorder";

const FIRST_BYTES_MS = 100;
/** Stands in where a socket was reset before it could be asked for its peer. */
const UNKNOWN_ADDRESS = "0.0.0.0";

/** Joins each client to a connection of its own to the target. */
export class Connector {
  readonly #sockets = new Set<Socket>();

  constructor(
    private readonly route: Route,
    private readonly recorder: TrafficRecorder,
    private readonly outlet: Outlet,
  ) {}

  async connect(client: Socket): Promise<void> {
    const { target } = this.route;
    const clientEndpoint = endpointOf(client.remoteAddress, client.remotePort);
    this.#adopt(client);

    let server: Link | null;
    try {
      server = await dial(this.route, target.isSecure && (await startsHttp2(client)) ? "h2" : "http/1.1");
    } catch (error) {
      this.outlet.event("proxy", reasonOf(error));
      return refuse(client, reasonOf(error), target.isHttp);
    }
    if (server) this.#adopt(server.stream);
    if (client.destroyed) return void server?.stream.destroy();

    const track = this.recorder.track(
      clientEndpoint,
      endpointOf(server?.socket.remoteAddress ?? target.host, target.port),
    );
    track((script) => script.open());
    if (!server) {
      track((script) => script.reset("server"));
      return void client.resetAndDestroy();
    }
    server.stream.on("error", (error) => {
      if (codeOf(error)?.startsWith("ERR_SSL")) this.outlet.event("proxy", describeTlsFailure(error, target.label));
    });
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

/** As a packet would show it: without a zone, and an IPv4 peer of an IPv6 socket as IPv4. */
function endpointOf(address = "", port = 0): Endpoint {
  return { address: isIP(address) ? address.replace(/^::ffff:(?=\d+\.)|%.*$/, "") : UNKNOWN_ADDRESS, port };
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
