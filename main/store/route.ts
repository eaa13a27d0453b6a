import type { Call, Connection } from "../../decoders";

/** Who asks what of whom. The client's port is left out, so that a new connection keeps the same route. */
export function routeKey({ client, server }: Connection, call: Call | null): string {
  let key = `${call?.from} ${client.address} ${server.address} ${server.port} ${call?.name?.length} ${call?.name}`;
  for (const [name, value] of call?.caller ?? []) key += `\n${name}:${value}`;
  return key;
}
