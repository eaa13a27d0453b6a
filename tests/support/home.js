import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A home folder for one run of Wirefault, so that it meets neither the user's settings nor another test's. */
export function makeHome() {
  const path = mkdtempSync(join(tmpdir(), "wf-"));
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
      XDG_CONFIG_HOME: join(path, "config"),
      XDG_CACHE_HOME: join(path, "cache"),
      XDG_DATA_HOME: join(path, "data"),
    },
    remove: () => rmSync(path, { recursive: true, force: true, maxRetries: 5 }),
  };
}
