import { writeFileSync } from "node:fs";
import { formatEndpoint } from "../../../decoders/model";
import type { ForwardRequest } from "../../api/live";
import { PrivateFolder } from "../../programs/private-folder";
import { parseListenAddress, reachableAt } from "../proxy/addresses";
import type { Outlet, Source } from "../recorder/source";
import { ForwardProxy, type ForwardOptions } from "./proxy";

/** A forward proxy for clients that the user sets up. */
export async function startForwarding(options: ForwardRequest & ForwardOptions, outlet: Outlet): Promise<Source> {
  const address = parseListenAddress(options.listen);
  const proxy = await ForwardProxy.create({ ...options, password: options.password || undefined }, outlet);
  const listening = await proxy.listen(address);

  let folder: PrivateFolder | undefined;
  let aboutTls = "TLS passes through, and is read only with the client's key log";
  if (proxy.authority) {
    folder = new PrivateFolder();
    writeFileSync(folder.file("authority.pem"), proxy.authority.certificate);
    aboutTls = `TLS is intercepted, so clients must trust ${folder.file("authority.pem")} for now`;
  }
  return {
    description: `Relaying HTTP, CONNECT and SOCKS5 from ${formatEndpoint(listening)}. ${aboutTls}`,
    address: `http://${reachableAt(listening)}`,
    relays: true,
    async stop() {
      await proxy.settle();
      proxy.close();
      await folder?.remove();
    },
  };
}
