import { readFile } from "node:fs/promises";

/** Whether a process of this user's has that id. */
export async function isRunning(pid: number): Promise<boolean> {
  // A dead process still takes signals until it is reaped, which in a container may be never.
  const status = await readFile(`/proc/${pid}/status`, "latin1").catch(() => "");
  if (/^State:\s+[ZX]/m.test(status)) return false;
  // This comes last, since the status is also missing once the process has been reaped.
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
