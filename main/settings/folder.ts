import { homedir } from "node:os";
import { join } from "node:path";

/** Where this system keeps a user's settings. `XDG_CONFIG_HOME` overrides it everywhere. */
export function settingsFolder(): string {
  const { XDG_CONFIG_HOME, APPDATA } = process.env;
  if (XDG_CONFIG_HOME) return join(XDG_CONFIG_HOME, "wirefault");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support", "Wirefault");
  if (process.platform === "win32" && APPDATA) return join(APPDATA, "Wirefault");
  return join(homedir(), ".config", "wirefault");
}
