import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { join } from "node:path";

const PAGE = '<link rel="icon" href="data:,"><script>fetch("/cart")</script>';

/** A page whose one call fails. As a proxy it refuses everything. */
export async function startSite() {
  const server = createServer(({ url }, response) => {
    if (url === "/") response.writeHead(200, { "content-type": "text/html" }).end(PAGE);
    else response.writeHead(503).end("down");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

/** It fails every request. Its self-signed certificate is made in `folder`. */
export async function startTlsServer(folder) {
  const [keyFile, certificateFile] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  const kind = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1".split(" ");
  const names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", [...kind, ...names, "-keyout", keyFile, "-out", certificateFile], { stdio: "ignore" });
  const identity = { key: readFileSync(keyFile), cert: readFileSync(certificateFile) };
  const server = createTlsServer(identity, (_, response) => response.writeHead(503).end("down"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `https://127.0.0.1:${server.address().port}`;
  return { url, certificateFile, stop: () => server.close().closeAllConnections() };
}
