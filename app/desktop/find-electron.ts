import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { messageOf } from "../../main/errors";
import { downloadElectron } from "./download-electron";
import { NOT_INSTALLED, notDownloaded, type Obstacle } from "./obstacles";

/** The path of Electron's executable. The `electron` package comes without it, so it is downloaded on first use. */
export async function findElectron(onProgress: (share: number) => void): Promise<string | Obstacle> {
  const folder = packageFolder();
  if (folder === null) return NOT_INSTALLED;
  if (!existsSync(executableIn(folder)) && !process.env.ELECTRON_OVERRIDE_DIST_PATH) {
    try {
      await downloadElectron(folder, onProgress);
    } catch (error) {
      return notDownloaded(messageOf(error));
    }
  }
  const executable = executableIn(folder);
  return existsSync(executable) ? executable : NOT_INSTALLED;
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
  return resolve(process.env.ELECTRON_OVERRIDE_DIST_PATH || join(folder, "dist"), name);
}
