import { execFileSync } from "node:child_process";

/** Every live process, as `{ pid, parent, command }`. */
function processes() {
  const listing = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="], { encoding: "utf8" });
  return [...listing.matchAll(/^\s*(\d+)\s+(\d+)\s+[^Z\s]\S*\s+(.*)$/gm)].map(([, pid, parent, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    command,
  }));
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
  return descendantsOf(serverPid).find(({ command }) => command.endsWith("engine.cjs")).pid;
}
