import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { formatEndpoint, InputError } from "../../../decoders/model";
import { codeOf, reasonOf } from "../../errors";
import type { HostAndPort } from "./addresses";

export async function listen(server: Server, { host, port }: HostAndPort): Promise<AddressInfo> {
  try {
    await once(server.listen(port, host), "listening");
    return server.address() as AddressInfo;
  } catch (error) {
    throw new InputError(`Cannot listen on ${formatEndpoint({ address: host, port })}: ${describe(error, port)}.`);
  }
}

function describe(error: unknown, port: number): string {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return `port ${port} is already in use. Choose another port, or 0 for any free one`;
    case "EACCES":
      return `this user may not open port ${port}. Choose a port from 1024 up`;
    case "EADDRNOTAVAIL":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return "that is not an address of this machine";
    default:
      return reasonOf(error);
  }
}
