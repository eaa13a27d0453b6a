import { spawn } from "node:child_process";
import { findProgram } from "../../main/programs/find";

const OPENERS: Partial<Record<NodeJS.Platform, [string, ...string[]]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

/** Asks the system to show the address. Where it cannot, the user still has the printed one. */
export function openInBrowser(address: string): void {
  const [program, ...args] = OPENERS[process.platform] ?? ["xdg-open"];
  const path = findProgram(program);
  if (path === null) return;
  spawn(path, [...args, address], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
