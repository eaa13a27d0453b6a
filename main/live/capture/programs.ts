import { execFile, spawn, type ChildProcessByStdio } from "node:child_process";
import { once } from "node:events";
import { constants, setPriority } from "node:os";
import { delimiter, join } from "node:path";
import type { Readable } from "node:stream";
import { codeOf, reasonOf } from "../../errors";
import type { Command } from "./backends";

const PATIENCE_MS = 20_000;
const isWindows = process.platform === "win32";

/** Where installers put capture programs without adding them to a user's PATH. */
function usualFolders(): string[] {
  if (isWindows) return [join(process.env.ProgramFiles ?? "C:\\Program Files", "Wireshark")];
  return ["/usr/sbin", "/usr/local/bin", "/opt/homebrew/bin", "/Applications/Wireshark.app/Contents/MacOS"];
}

/** Their messages are matched against English ones. */
function spawnOptions(): { env: NodeJS.ProcessEnv; windowsHide: boolean } {
  const PATH = [process.env.PATH, ...usualFolders()].filter(Boolean).join(delimiter);
  return { env: { ...process.env, PATH, LC_ALL: "C" }, windowsHide: true };
}

export interface Outcome {
  /** `missing` and `forbidden` mean that it could not be run at all. */
  readonly status: "done" | "failed" | "missing" | "forbidden";
  readonly stdout: string;
  readonly stderr: string;
}

/** A run that prints nothing has failed: dumpcap exits with 0 even when it cannot open an interface or read a filter. */
export function runToEnd({ program, args }: Command): Promise<Outcome> {
  return new Promise((resolve) => {
    execFile(program, args, { ...spawnOptions(), timeout: PATIENCE_MS }, (error, stdout, stderr) => {
      if (!error) return resolve({ status: stdout === "" ? "failed" : "done", stdout, stderr });
      const code = codeOf(error);
      const status = code === "ENOENT" ? "missing" : code === "EACCES" || code === "EPERM" ? "forbidden" : "failed";
      const ending = error.killed ? `no answer within ${PATIENCE_MS / 1000} s` : error.signal;
      resolve({ status, stdout, stderr: stderr || ending || reasonOf(error) });
    });
  });
}

export interface Supervised {
  readonly child: ChildProcessByStdio<null, Readable, Readable>;
  /** Resolves once its output has been read and nothing of it is left. */
  readonly ended: Promise<void>;
}

/** Starts a program that a terminal's Ctrl+C does not reach, and that never outlives this process. */
export function supervise({ program, args }: Command): Supervised {
  // Windows ends attached children with their parent by itself.
  const child = spawn(program, args, { ...spawnOptions(), stdio: ["ignore", "pipe", "pipe"], detached: !isWindows });
  if (child.pid !== undefined) prioritise(child.pid);
  const dismissWatchdog = isWindows || child.pid === undefined ? undefined : watchOver(child.pid);
  const closed = new Promise<void>((resolve) => child.once("close", () => resolve()).on("error", () => {}));
  return { child, ended: closed.then(dismissWatchdog) };
}

/** The kernel drops packets while their reader waits for a processor. Few users may ask for this, and it is no must. */
function prioritise(pid: number): void {
  try {
    setPriority(pid, constants.priority.PRIORITY_HIGH);
  } catch {
    // It runs at the usual priority.
  }
}

/**
 * On a quiet interface a capture program writes nothing, so it would never notice that its reader was killed. This
 * shell notices, because its input ends.
 */
function watchOver(pid: number): () => Promise<void> {
  const script = `read -r _; kill ${pid}`;
  const watchdog = spawn("/bin/sh", ["-c", script], { stdio: ["pipe", "ignore", "ignore"], detached: true });
  const exited = once(watchdog, "exit").catch(() => {});
  return async () => {
    watchdog.kill("SIGKILL");
    await exited;
  };
}
