import { createServer, type AddressInfo, type Server, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { TlsChoice } from "../../api/live";
import { InputError, reasonOf } from "../../errors";
import { isLoopback, type HostAndPort } from "../proxy/addresses";
import { listen } from "../proxy/listen";
import { OpenSockets } from "../proxy/open-sockets";
import type { Outlet } from "../recorder/source";
import type { Authority } from "./authority";
import { makeAuthority, TrustedAuthorities } from "./certificates";
import { Dialler } from "./dialler";
import { Forwarder, type Manners } from "./forwarder";
import { Interceptor } from "./intercept";
import type { KeyLog } from "./key-log";
import { ForwardRecorder } from "./recorder";
import { Router } from "./router";
import { Upstreams } from "./upstream";

export const ANY_LOOPBACK_PORT: HostAndPort = { host: "127.0.0.1", port: 0 };

/** Settling ends once every socket has closed, or after so many steps with no traffic, or so many in all. */
const SETTLE = { stepMs: 5, quietSteps: 20, mostSteps: 400 };

export interface ForwardOptions extends Partial<TlsChoice>, Manners {
  readonly caFile?: string | undefined;
  readonly ownPorts: readonly number[];
  readonly keyLog?: KeyLog;
  /** More entries for NO_PROXY. */
  readonly direct?: string;
}

/** A proxy for any number of servers, which records what it relays. */
export class ForwardProxy {
  readonly recorder: ForwardRecorder;
  readonly router: Router;
  readonly #sockets = new OpenSockets();
  readonly #servers: Server[] = [];
  readonly #dialler: Dialler;
  readonly #forwarder: Forwarder;

  private constructor(
    private readonly options: ForwardOptions,
    private readonly outlet: Outlet,
    upstreams: Upstreams,
    readonly trusted: TrustedAuthorities,
    readonly authority: Authority | null,
  ) {
    this.recorder = new ForwardRecorder(outlet, options.keyLog ?? null);
    this.#dialler = new Dialler(this.recorder, this.#sockets, options.ownPorts);
    this.router = new Router(this.#dialler, this.recorder, upstreams, trusted.trust);
    const interceptor = authority && new Interceptor(authority, trusted.trust, this.recorder.doubts, outlet);
    this.#forwarder = new Forwarder(this.router, interceptor, options, outlet);
    outlet.dropped(0);
  }

  static async create(options: ForwardOptions, outlet: Outlet): Promise<ForwardProxy> {
    const upstreams = new Upstreams(process.env, options.direct);
    const trusted = await TrustedAuthorities.load(options.caFile, options.insecure ?? false);
    return new ForwardProxy(options, outlet, upstreams, trusted, options.interceptTls ? await makeAuthority() : null);
  }

  /** Takes clients of the proxy there, unless `serve` is given to take them instead. */
  async listen(address: HostAndPort, serve = (client: Socket) => this.#forwarder.serve(client)): Promise<AddressInfo> {
    const server = createServer({ allowHalfOpen: true, noDelay: true });
    const listening = await listen(server, address);
    if (!isLoopback(listening.address) && this.options.password === undefined) {
      server.close();
      throw new InputError(
        `On ${listening.address}, other machines could use the proxy, so it needs a password. Set WIREFAULT_PROXY_PASSWORD, or give --password.`,
      );
    }
    this.#servers.push(server);
    this.#dialler.listeners.push(listening);
    server.on("error", (error) => this.outlet.event("proxy", `Cannot accept a connection: ${reasonOf(error)}.`));
    server.on("connection", (client) => {
      this.#sockets.add(client);
      serve(client);
    });
    return listening;
  }

  /**
   * Waits for what the sockets of a program that has just ended still have to tell: its last bytes, and whether it
   * closed or reset each connection. The end of the recording would prove none of that.
   */
  async settle({ keysMayFollow = false } = {}): Promise<void> {
    for (let step = 0, quiet = 0; step < SETTLE.mostSteps && quiet < SETTLE.quietSteps; step++) {
      await sleep(SETTLE.stepMs);
      quiet = this.recorder.flush() || (keysMayFollow && this.recorder.awaitsKeys) ? 0 : quiet + 1;
      if (this.#sockets.size === 0 && quiet > 1) return;
    }
  }

  /** The hanging up is not recorded, since neither peer did it. */
  close(): void {
    for (const server of this.#servers) server.close();
    this.#dialler.close();
    this.recorder.close();
    this.#sockets.destroy();
  }
}
