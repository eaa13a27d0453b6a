import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Socket } from "node:net";

/**
 * Has a shell run the script if this process dies, however abruptly: the shell notices because its input ends. Gives
 * the function that calls it off. Windows has no such shell, and ends a process's children by itself.
 */
export function whenKilled(script: string, ...args: string[]): () => Promise<void> {
  if (process.platform === "win32") return () => Promise.resolve();
  const watchdog = spawn("/bin/sh", ["-c", `read -r _; ${script}`, "wirefault-watchdog", ...args], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  const exited = once(watchdog, "exit").catch(() => {});
  watchdog.unref();
  (watchdog.stdin as Socket | null)?.unref();
  return async () => {
    watchdog.ref();
    watchdog.kill("SIGKILL");
    await exited;
  };
}
