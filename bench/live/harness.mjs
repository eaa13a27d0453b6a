import { spawn } from "node:child_process";
import { once } from "node:events";
import * as http from "node:http";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { WebSocket } from "ws";
import { builtCommand } from "../../tests/support/serve.js";

export const SOURCES = ["proxy", "dumpcap", "tcpdump", "cap"];
export const LOOPBACK = process.platform === "darwin" ? "lo0" : "lo";

/** Resolves once the program says that it is listening. It is ended when the benchmark exits, if not before. */
export async function start(program, args, env) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], env: { ...process.env, ...env } });
  process.once("exit", () => child.kill());
  const closed = once(child, "close");
  const output = createInterface(child.stdout);
  let said = "";
  const line = await new Promise((resolve, reject) => {
    const hear = (text) => (/listening/.test(text) ? resolve(text) : (said = `${said}\n${text}`.slice(-2000)));
    output.once("line", hear);
    createInterface(child.stderr).on("line", hear);
    closed.then(() => reject(new Error(`${program} ended early:${said}`)), reject);
  });
  const stop = () => (child.kill("SIGINT"), closed);
  return { pid: child.pid, port: Number(/:(\d+)/.exec(line)?.[1]), output, stop };
}

export const startPeer = (...args) =>
  start(process.execPath, [fileURLToPath(new URL("peers.mjs", import.meta.url)), ...args]);

/** Wirefault in front of the server at this port (`proxy`), or beside it (a backend's name). */
export async function startWirefault(source, serverPort) {
  if (!SOURCES.includes(source)) throw new Error(`The source is one of ${SOURCES.join(", ")}.`);
  const args =
    source === "proxy"
      ? ["proxy", "--listen", "0", "--target", `ws://127.0.0.1:${serverPort}`]
      : ["capture", "-i", LOOPBACK, "-f", `tcp port ${serverPort}`, "--backend", source];
  const wirefault = await start(process.execPath, [builtCommand, ...args, "--format", "ndjson"]);
  const onRow = (type, listener) =>
    wirefault.output.on("line", (line) => line.includes(`"type":"${type}"`) && listener(JSON.parse(line)));
  return { ...wirefault, port: source === "proxy" ? wirefault.port : serverPort, onRow };
}

/** Each client's `exchange(service)` is one round trip. */
export const CLIENTS = {
  async WebSocket(port) {
    const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`, { perMessageDeflate: false });
    await once(socket, "open");
    let sent = 0;
    return {
      exchange(service) {
        socket.send(JSON.stringify({ jsonrpc: "2.0", id: sent++, method: "logs.get", params: { service } }));
        return new Promise((resolve) => socket.once("message", resolve));
      },
      close: () => (socket.close(1000), once(socket, "close")),
    };
  },

  HTTP(port) {
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    return {
      async exchange(service) {
        const [response] = await once(http.get({ host: "127.0.0.1", port, path: `/${service}`, agent }), "response");
        await once(response.resume(), "end");
      },
      close: () => agent.destroy(),
    };
  },
};

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
