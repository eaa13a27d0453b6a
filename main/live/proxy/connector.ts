import { isIP, type Socket } from "node:net";
import type { Endpoint } from "../../../decoders";
import { reasonOf } from "../../errors";
import type { Outlet } from "../recorder/source";
import { HandshakeError, describeTlsFailure, dial, type Link, type Route } from "./dial";
import { refuse } from "./refusal";
import { relay } from "./relay";
import { RequestRewriter } from "./request-rewriter";
import { alertIn, isTlsFailure, recordAlert } from "./tls-alert";
import type { Track, TrafficRecorder } from "./traffic-recorder";

const PREFACE_START = "PRI ";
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

    const protocol = target.isSecure && (await startsHttp2(client)) ? "h2" : "http/1.1";
    if (client.destroyed) return;
    const trackTo = (address = target.host) => {
      const track = this.recorder.track(clientEndpoint, endpointOf(address, target.port));
      track((script) => script.open());
      return track;
    };

    let server: Link | null;
    try {
      server = await dial(this.route, protocol);
    } catch (error) {
      const alert = alertIn(error);
      if (alert !== null && error instanceof HandshakeError) {
        trackTo(error.address)((script) => recordAlert(script, alert, false));
      }
      this.outlet.event("proxy", reasonOf(error));
      return refuse(client, reasonOf(error), target.isHttp);
    }
    if (server) this.#adopt(server.stream);
    if (client.destroyed) return void server?.stream.destroy();

    const track = trackTo(server?.socket.remoteAddress);
    if (!server) {
      track((script) => script.reset("server"));
      return void client.resetAndDestroy();
    }
    this.#watchTls(client, server, track);
    relay({ socket: client, stream: client }, server, target.isHttp ? new RequestRewriter(target) : null, track);
  }

  /** TLS can fail after its handshake too: in TLS 1.3, that is when a missing client certificate is refused. */
  #watchTls(client: Socket, { stream }: Link, track: Track): void {
    let targetSpoke = false;
    stream.once("data", () => (targetSpoke = true));
    stream.on("error", (error) => {
      if (!isTlsFailure(error)) return;
      const alert = alertIn(error);
      const reason = describeTlsFailure(error, this.route.target.label);
      if (alert !== null) track((script) => recordAlert(script, alert, targetSpoke));
      this.outlet.event("proxy", reason);
      refuse(client, reason, !targetSpoke);
    });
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

/** Over TLS, HTTP/2 must be asked for in the handshake, so the client's first bytes decide, however late. They are put back. */
function startsHttp2(client: Socket): Promise<boolean> {
  return new Promise((resolve) => {
    let size = 1;
    function look(): void {
      for (; size <= PREFACE_START.length; size++) {
        const bytes = client.read(size) as Buffer | null;
        if (!bytes) return;
        client.unshift(bytes);
        if (bytes.toString("latin1") !== PREFACE_START.slice(0, size)) return decide(false);
      }
      decide(true);
    }
    function decide(isHttp2: boolean): void {
      client.off("readable", look).off("end", giveUp).off("close", giveUp);
      resolve(isHttp2);
    }
    const giveUp = () => decide(false);
    client.on("readable", look).on("end", giveUp).on("close", giveUp);
  });
}
