import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { makeHome } from "./home.js";
import { sendSignal, spawnNode } from "./processes.js";

export const builtCommand = fileURLToPath(new URL("../../dist/cli.cjs", import.meta.url));

/**
 * Runs `wirefault serve` with these arguments, and resolves once it has printed its address.
 * Give several runs the same `home` to have them share settings and recordings; it is then yours to remove.
 */
export function startServe(args = [], options = {}) {
  return startServing(["serve", "--no-open", ...args], options);
}

/** The same for any command line that ends up serving. */
export async function startServing(args, { home: sharedHome, env, wrapper, command = builtCommand } = {}) {
  const home = sharedHome ?? makeHome();
  const child = spawnNode([command, ...args], { env: { ...home.env, ...env }, wrapper });
  let stderr = "";
  child.stderr.on("data", (chunk) => (stderr += chunk));
  const closed = once(child, "close");

  async function stop(signal = "SIGINT") {
    sendSignal(child, signal);
    const [code] = await closed;
    if (!sharedHome) home.remove();
    return { code, stderr };
  }

  const [url] = await Promise.race([once(createInterface(child.stdout), "line"), closed.then(() => [])]);
  if (url === undefined) throw Object.assign(new Error(`wirefault ended early: ${stderr}`), await stop());
  return { url, pid: child.pid, home, stop };
}
