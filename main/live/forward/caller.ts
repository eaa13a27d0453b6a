import type { Socket } from "node:net";
import { endpointOf } from "../proxy/addresses";
import { reset } from "../proxy/relay";
import { SHORTEST_TIMEOUT_MS, type Caller } from "./dialler";
import { Unreached } from "./failure";
import type { Path } from "./secure";

interface Waiting {
  /** Left out where the client has a timeout of its own, or the system's. */
  readonly patienceMs?: number;
  /** Whether it has sent a request, after which it may close its side and still want the answer. */
  readonly mayHalfClose?: boolean;
}

/** Finds a path for as long as the client waits for one. Rejects with `Unreached`. */
export async function onBehalfOf<Found extends Path>(
  client: Socket,
  { patienceMs, mayHalfClose = false }: Waiting,
  find: (caller: Caller) => Promise<Found>,
): Promise<Found> {
  const waiting = new AbortController();
  const startMs = Date.now();
  const leave = () => waiting.abort();
  const end = () => (mayHalfClose && Date.now() - startMs < SHORTEST_TIMEOUT_MS ? undefined : leave());
  const timer = patienceMs === undefined ? undefined : setTimeout(leave, patienceMs);
  client.on("end", end).on("close", leave);
  if (client.readableEnded) end();
  try {
    const path = await find({ endpoint: endpointOf(client.remoteAddress, client.remotePort), signal: waiting.signal });
    if (!client.destroyed) return path;
    path.track((script) => script.reset("client"));
    reset(path);
    throw new Unreached(path.label, "ECANCELED", "the client has gone");
  } finally {
    clearTimeout(timer);
    client.off("end", end).off("close", leave);
  }
}
