import { release } from "node:os";
import { dirname, join } from "node:path";

/** Why the command line can open no window. */
export interface Obstacle {
  /** A sentence without its full stop. */
  readonly reason: string;
  readonly remedy?: string;
}

export const NO_DISPLAY: Obstacle = { reason: "There is no display" };
export const NOT_INSTALLED: Obstacle = { reason: "Electron’s binary is not installed" };

const SANDBOX_FAILURE = /FATAL.*(?:SUID sandbox|No usable sandbox|zygote_host|credentials\.cc)/;
/** The kernel of macOS 13. */
const OLDEST_DARWIN = 22;

export function notDownloaded(cause: string): Obstacle {
  return {
    reason: `Electron could not be downloaded (${cause})`,
    remedy: "Behind a proxy, set HTTPS_PROXY. To download it from elsewhere, set ELECTRON_MIRROR.",
  };
}

/** Makes sense of what an Electron printed before it failed to start. */
export function notStarted(executable: string, stderr: string): Obstacle {
  if (SANDBOX_FAILURE.test(stderr)) {
    const helper = `'${join(dirname(executable), "chrome-sandbox").replaceAll("'", "'\\''")}'`;
    return {
      reason: "This system blocks the user namespaces that Electron’s sandbox needs",
      remedy: `For the desktop window, run this once: sudo chown root ${helper} && sudo chmod 4755 ${helper}`,
    };
  }
  if (process.platform === "darwin" && parseInt(release()) < OLDEST_DARWIN) {
    return { reason: "Electron needs macOS 13 or later" };
  }
  return { reason: "Electron could not start", remedy: stderr.trim() || undefined };
}
