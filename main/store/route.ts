import type { Call, Connection } from "../../decoders";

const SLOTS = 2048;

/** Names who asks what of whom. The client's port is left out, so that a new connection keeps the same route. */
export class RouteKeys {
  /** A connection tends to repeat a few routes, and building and hashing a key for each call is slow. */
  readonly #recent = new Array<{ call: Call; key: string } | undefined>(SLOTS).fill(undefined);

  of(connection: Connection, call: Call | null): string {
    if (!call) return keyOf(connection, null);
    const name = call.name || " ";
    const slot = (connection.id * 61 + name.length * 7 + name.charCodeAt(name.length - 1)) % SLOTS;
    const recent = this.#recent[slot];
    if (recent && isSameRoute(recent.call, call)) return recent.key;
    return (this.#recent[slot] = { call, key: keyOf(connection, call) }).key;
  }
}

/** The parts are joined, since a concatenation that is kept as a key holds on to every piece. */
function keyOf({ client, server }: Connection, call: Call | null): string {
  const parts = [call?.from, client.address, server.address, server.port, call?.name?.length, call?.name];
  for (const [name, value] of call?.caller ?? []) parts.push(name, value);
  return parts.join("\n");
}

function isSameRoute(a: Call, b: Call): boolean {
  if (a.connection !== b.connection || a.name !== b.name || a.from !== b.from) return false;
  if (a.caller.length !== b.caller.length) return false;
  return a.caller.every(([name, value], index) => name === b.caller[index]![0] && value === b.caller[index]![1]);
}
