import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { windowsProgram } from "./find";
import { isRunning } from "./running";

const GRACE_MS = 2000;
const POLL_MS = 25;

interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly isMarked: boolean;
}

/**
 * Ends a process that we started, and all that it started: by asking, and then by force. `mark` is a `NAME=VALUE` that
 * we put into its environment and no other. On Linux and macOS it also finds those whose parent has gone.
 */
export async function endFamily(root: number | undefined, mark: string | null = null): Promise<void> {
  if (process.platform === "win32") {
    if (root !== undefined) await output(windowsProgram("taskkill.exe"), "/T", "/F", "/PID", String(root));
    return;
  }
  let family = await familyOf(root === undefined ? [] : [root], mark);
  signal(family, "SIGTERM");
  for (let waitedMs = 0; family.length > 0 && waitedMs < GRACE_MS; waitedMs += POLL_MS) {
    await sleep(POLL_MS);
    const running = await Promise.all(family.map(isRunning));
    family = family.filter((_, index) => running[index]);
  }
  signal(await familyOf(family, mark), "SIGKILL");
}

function signal(pids: readonly number[], name: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch {
      // It has ended by itself.
    }
  }
}

async function familyOf(roots: readonly number[], mark: string | null): Promise<number[]> {
  const all = process.platform === "linux" ? fromProc(mark) : await fromPs(mark);
  const family = new Set([...roots, ...all.filter(({ isMarked }) => isMarked).map(({ pid }) => pid)]);
  for (const member of family) for (const { pid, parent } of all) if (parent === member) family.add(pid);
  return [...family];
}

function fromProc(mark: string | null): Process[] {
  const pids = readdirSync("/proc").map(Number).filter(Boolean);
  return pids.map((pid) => ({
    pid,
    parent: Number(/^PPid:\s+(\d+)/m.exec(procFile(pid, "status"))?.[1]),
    isMarked: mark !== null && procFile(pid, "environ").split("\0").includes(mark),
  }));
}

/** Empty for a process that has gone, or is another user's. */
function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

async function fromPs(mark: string | null): Promise<Process[]> {
  const withEnvironment = process.platform === "darwin" ? ["-E"] : [];
  const listing = await output("/bin/ps", "-A", "-ww", ...withEnvironment, "-o", "pid=,ppid=,command=");
  return [...listing.matchAll(/^ *(\d+) +(\d+)(.*)/gm)].map(([, pid, parent, words]) => ({
    pid: Number(pid),
    parent: Number(parent),
    isMarked: mark !== null && `${words} `.includes(` ${mark} `),
  }));
}

function output(program: string, ...args: string[]): Promise<string> {
  return promisify(execFile)(program, args, { windowsHide: true, maxBuffer: Infinity }).then(
    ({ stdout }) => stdout,
    () => "",
  );
}
