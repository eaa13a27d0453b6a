import type { Server } from "node:net";

/** One part of the demo: a small real server, and a client that gets into trouble with it. */
export interface Scene {
  readonly scheme: "ws" | "http" | "tcp";
  createServer(): Server;
  /** Plays one round against the server at this address, in a little over 20 s. */
  play(address: string): Promise<void>;
}
