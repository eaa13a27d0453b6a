import { writeFileSync } from "node:fs";
import { formatEndpoint } from "../../../decoders/model";
import type { ForwardRequest } from "../../api/live";
import { PrivateFolder } from "../../programs/private-folder";
import { parseListenAddress, reachableAt } from "../proxy/addresses";
import type { Outlet, Source } from "../recorder/source";
import { trustVariables } from "../watch/environment";
import { KeyLog } from "./key-log";
import { ForwardProxy, type ForwardOptions } from "./proxy";

/** A forward proxy for clients that the user sets up. */
export function startForwarding(options: ForwardRequest & ForwardOptions, outlet: Outlet): Promise<Source> {
  if (!options.interceptTls && !options.offersKeyLog) return forward(options, outlet);
  return new PrivateFolder().handTo((folder) => forward(options, outlet, folder));
}

async function forward(
  options: ForwardRequest & ForwardOptions,
  outlet: Outlet,
  folder?: PrivateFolder,
): Promise<Source> {
  const address = parseListenAddress(options.listen);
  const keyLog = folder && !options.interceptTls ? new KeyLog(folder.file("keys.log"), outlet) : undefined;
  const proxy = await ForwardProxy.create({ ...options, keyLog, password: options.password || undefined }, outlet);
  const listening = await proxy.listen(address);

  let aboutTls = "TLS passes through, and is read only with the client's key log";
  if (folder && proxy.authority) {
    writeFileSync(folder.file("authority.pem"), proxy.authority.certificate);
    aboutTls = `TLS is intercepted, so clients must trust ${folder.file("authority.pem")} for now`;
  }
  return {
    description: `Relaying HTTP, CONNECT and SOCKS5 from ${formatEndpoint(listening)}. ${aboutTls}`,
    address: `http://${reachableAt(listening)}`,
    tlsVariables: keyLog ? { SSLKEYLOGFILE: keyLog.path } : folder && trustVariables(proxy, folder),
    relays: true,
    async stop() {
      await proxy.settle();
      proxy.close();
      await folder?.remove();
    },
  };
}
