import { once } from "node:events";
import { basename } from "node:path";
import { utilityProcess } from "electron";
import { installedFile } from "../../main/installation";
import type { Program } from "../../main/programs/launch";

/** Runs one of our programs as a utility process, which needs no executable that can act as Node. */
export function launchUtility(file: string): Program {
  const child = utilityProcess.fork(installedFile(file), [], { serviceName: `Wirefault ${basename(file, ".cjs")}` });
  const spawned = once(child, "spawn");
  let running = true;
  const exited = new Promise<void>((resolve) => child.once("exit", () => resolve())).then(() => {
    running = false;
  });
  return {
    post: (message) => child.postMessage(message),
    on: (listener) => child.on("message", listener),
    exited,
    // Electron's own `kill` sends SIGTERM, which our programs ignore.
    kill: () => void spawned.then(() => running && child.pid && process.kill(child.pid, "SIGKILL")).catch(() => {}),
  };
}
