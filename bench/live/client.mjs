// The program that bench/watch.mjs watches. Usage: client.mjs PORT [PROXY_PORT | env]
// It prints the median round trip in microseconds. With a proxy, it addresses its requests to that, as curl would.
import { once } from "node:events";
import * as http from "node:http";
import { execSync } from "node:child_process";
import { percentile } from "./harness.mjs";

const [WARM_UP, EXCHANGES] = [1000, 2000];
const [port, proxy] = process.argv.slice(2);
// Under `wirefault run`, only the children of Node see the proxy's address.
const proxyPort = proxy === "env" ? new URL(execSync("echo $http_proxy").toString()).port : proxy;
const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
const path = proxyPort ? `http://127.0.0.1:${port}/api` : "/api";
const options = { host: "127.0.0.1", port: proxyPort ?? port, path, agent, headers: { host: `127.0.0.1:${port}` } };

const times = [];
for (let exchange = -WARM_UP; exchange < EXCHANGES; exchange++) {
  const startMs = performance.now();
  const [response] = await once(http.get(options), "response");
  await once(response.resume(), "end");
  if (response.statusCode !== 200) throw new Error(`The answer was ${response.statusCode}.`);
  if (exchange >= 0) times.push((performance.now() - startMs) * 1000);
}
agent.destroy();
console.log(percentile(times, 0.5));
