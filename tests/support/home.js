import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** By its real path, since macOS reaches it through a link, and Windows by a short name. */
export const makeTemporaryFolder = () => realpathSync.native(mkdtempSync(join(tmpdir(), "wf-")));

/** A home folder for one run of Wirefault, so that it meets neither the user's settings nor another test's. */
export function makeHome() {
  const path = makeTemporaryFolder();
  const temporary = join(path, "tmp");
  mkdirSync(temporary);
  return {
    path,
    temporary,
    settingsFile: join(path, "config", "wirefault", "settings.json"),
    env: {
      ...process.env,
      WIREFAULT_STATE_DIR: join(path, "state"),
      HOME: path,
      TMPDIR: temporary,
      TEMP: temporary,
      XDG_CONFIG_HOME: join(path, "config"),
      XDG_CACHE_HOME: join(path, "cache"),
      XDG_DATA_HOME: join(path, "data"),
    },
    remove: () => rmSync(path, { recursive: true, force: true, maxRetries: 5 }),
  };
}
