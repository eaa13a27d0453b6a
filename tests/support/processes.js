import { execFileSync, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { isWindows } from "./system.js";

const SIGNAL_BY_MESSAGE = fileURLToPath(new URL("signal-by-message.cjs", import.meta.url));

/** Starts a Node script that `sendSignal` can reach on any system. `wrapper` is a command line to run it under. */
export function spawnNode(args, { wrapper = [], ...options }) {
  const [program, ...rest] = [...wrapper, process.execPath, ...(isWindows ? ["-r", SIGNAL_BY_MESSAGE] : []), ...args];
  const stdio = ["pipe", "pipe", "pipe", ...(isWindows ? ["ipc"] : [])];
  return spawn(program, rest, { ...options, stdio });
}

/** With `toGroup` it reaches the whole process group, as Ctrl+C does, on systems that have those. */
export function sendSignal(child, signal, { toGroup = false } = {}) {
  if (isWindows && signal !== "SIGKILL") child.send(signal, () => {});
  else if (toGroup && !isWindows) process.kill(-child.pid, signal);
  else child.kill(signal);
}

/** A line for each live process: its id, its parent's, its state and its command. */
function listing() {
  if (!isWindows) return execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="]);
  const script =
    "Get-CimInstance Win32_Process | where Name -ne conhost.exe | " +
    "foreach { '{0} {1} R {2}' -f $_.ProcessId, $_.ParentProcessId, $_.CommandLine }";
  return execFileSync("powershell", ["-NoProfile", "-Command", script]);
}

function processes() {
  const rows = String(listing()).matchAll(/^ *([1-9]\d*) +(\d+) +[^Z\s]\S* +(.*)$/gm);
  return [...rows].map(([, pid, parent, command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

export function descendantsOf(pid, all = processes()) {
  return all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...descendantsOf(child.pid, all)]);
}

/** Those of the given processes that have not ended. */
export function survivors(earlier) {
  return processes().filter(({ pid }) => earlier.some((other) => other.pid === pid));
}

/** The decoding process of a `wirefault serve`. */
export function enginePid(serverPid) {
  return descendantsOf(serverPid).find(({ command }) => command.includes("engine.cjs")).pid;
}
