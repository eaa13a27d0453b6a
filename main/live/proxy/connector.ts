import type { Socket } from "node:net";
import { reasonOf } from "../../errors";
import type { Outlet } from "../recorder/source";
import { endpointOf } from "./addresses";
import { HandshakeError, describeTlsFailure, dial, type Link, type Route } from "./dial";
import { OpenSockets } from "./open-sockets";
import { refuse } from "./refusal";
import { relay } from "./relay";
import { RequestRewriter } from "./request-rewriter";
import { alertIn, recordAlert, watchForAlert } from "./tls-alert";
import type { TrafficRecorder } from "./traffic-recorder";

const PREFACE_START = "PRI ";

/** Joins each client to a connection of its own to the target. */
export class Connector {
  readonly #sockets = new OpenSockets();

  constructor(
    private readonly route: Route,
    private readonly recorder: TrafficRecorder,
    private readonly outlet: Outlet,
  ) {}

  async connect(client: Socket): Promise<void> {
    const { target } = this.route;
    const clientEndpoint = endpointOf(client.remoteAddress, client.remotePort);
    this.#sockets.add(client);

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
    if (server) this.#sockets.add(server.stream);
    if (client.destroyed) return void server?.stream.destroy();

    const track = trackTo(server?.socket.remoteAddress);
    if (!server) {
      track((script) => script.reset("server"));
      return void client.resetAndDestroy();
    }
    watchForAlert(server.stream, track, (error, targetSpoke) => {
      const reason = describeTlsFailure(error, target.label);
      this.outlet.event("proxy", reason);
      refuse(client, reason, !targetSpoke);
    });
    relay({ socket: client, stream: client }, server, target.isHttp ? new RequestRewriter(target) : null, track);
  }

  /** This is not recorded, since neither peer did it. */
  hangUp(): void {
    this.#sockets.destroy();
  }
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
