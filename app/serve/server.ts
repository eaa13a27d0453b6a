import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { Transfers } from "../../main/api/shell";
import { InputError } from "../../main/errors";
import { allow } from "../shell/allow-list";
import { Session } from "../shell/session";
import { Gate, LOOPBACK } from "./gate";
import { routes } from "./routes";
import { Scratch, sweepScratch } from "./scratch";
import { Sockets } from "./sockets";
import { FileTransfers, transferCalls } from "./transfers";

export interface Serving {
  /** With the token. */
  readonly address: string;
  readonly session: Session;
  /** Pages that connect meanwhile are kept waiting, so that none shows the start screen on its way to the rows. */
  openFirst(files: readonly string[]): Promise<void>;
  stop(): Promise<void>;
}

/** Serves the interface on loopback. Port 0 takes a free one. */
export async function serve(requestedPort: number): Promise<Serving> {
  // An upload of many gigabytes may take longer than any fixed time.
  const server = createServer({ requestTimeout: 0 });
  await sweepScratch();
  const port = await listen(server, requestedPort);

  const gate = new Gate(port);
  const session = new Session([port]);
  const scratch = new Scratch();
  const transfers = new FileTransfers(session.engine, scratch, session.definitions);
  const sockets = new Sockets(gate, session.engine, session.allowList(allow<Transfers>(transferCalls, transfers)));
  server.on("request", routes(gate, transfers)).on("upgrade", sockets.upgrade);

  return {
    address: gate.address,
    session,
    openFirst: (files) => sockets.holdUntil(session.launch({ files })),
    async stop() {
      sockets.close();
      server.close().closeAllConnections();
      // There is nobody to ask at this point, so an unsaved recording is never discarded.
      await session.engine.end("keep");
      await scratch.removeAll();
    },
  };
}

async function listen(server: Server, port: number): Promise<number> {
  try {
    await once(server.listen(port, LOOPBACK), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const problem = code === "EADDRINUSE" ? "is in use" : `cannot be listened on (${message})`;
    throw new InputError(`Port ${port} ${problem}. Choose another with --port, or leave that out for a free one.`);
  }
}
