import { readFile } from "node:fs/promises";

/** Whether a process of this user's has that id. */
export async function isRunning(pid: number): Promise<boolean> {
  try {
    process.kill(pid, 0);
  } catch {
    return false;
  }
  // A dead process still takes signals until it is reaped, which in a container may be never.
  const status = await readFile(`/proc/${pid}/status`, "latin1").catch(() => "");
  return !/^State:\s+Z/m.test(status);
}
