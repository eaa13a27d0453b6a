import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify } from "node:util";

const DOWNLOAD_TIMEOUT_MS = 10 * 60_000;
/** A download that cannot work fails sooner than this, and then there is no wait to explain. */
const QUIET_MS = 3000;

/**
 * The path of Electron's executable, or `null`. The `electron` package comes without it, so it is downloaded on first
 * use. The package's own entry point would do that too, but prints a stack when it cannot.
 */
export async function findElectron(): Promise<string | null> {
  const folder = packageFolder();
  if (folder === null) return null;
  if (!existsSync(executableIn(folder)) && !process.env.ELECTRON_OVERRIDE_DIST_PATH) await download(folder);
  const executable = executableIn(folder);
  return existsSync(executable) ? executable : null;
}

function packageFolder(): string | null {
  try {
    return dirname(createRequire(__filename).resolve("electron/package.json"));
  } catch {
    return null;
  }
}

function executableIn(folder: string): string {
  const note = join(folder, "path.txt");
  const name = existsSync(note) ? readFileSync(note, "utf8") : "electron";
  return join(process.env.ELECTRON_OVERRIDE_DIST_PATH || join(folder, "dist"), name);
}

async function download(folder: string): Promise<void> {
  const notice = setTimeout(() => process.stderr.isTTY && console.error("Downloading Electron…"), QUIET_MS);
  const install = promisify(execFile)(process.execPath, [join(folder, "install.js")], { timeout: DOWNLOAD_TIMEOUT_MS });
  // The caller sees that the binary is still missing.
  await install.catch(() => {});
  clearTimeout(notice);
}
