import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { lacking, needs } from "../support/system.js";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** An unpacked Electron for Linux: the one named in the environment, else the official one once it is downloaded. */
export const runtime = resolve(process.env.WIREFAULT_ELECTRON_DIST || join(root, "node_modules/electron/dist"));

export const output = join(root, "release", "test");
/** The app exactly as electron-builder.yml describes it. */
export const shippedApp = join(output, "shipped");
/** The same but for one fuse, since Playwright drives the main process through Node's inspector. */
export const drivableApp = join(output, "drivable");

/** Chromium refuses to start as root with its sandbox on. */
export const switches = ["--disable-gpu", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])];

export function needsDesktop() {
  if (process.platform !== "linux") return lacking("Linux, where the packaged app is driven");
  if (!existsSync(join(runtime, "electron"))) {
    return lacking("Electron's binary (run `npx install-electron`, or set WIREFAULT_ELECTRON_DIST to its folder)");
  }
  return needs("Xvfb") && needs("ps");
}
