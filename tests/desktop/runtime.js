import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isLinux, lacking, needs } from "../support/system.js";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** Where the executable is in Electron's own folder, and in a packaged app's. */
const [ELECTRON, WIREFAULT] = {
  darwin: ["Electron.app/Contents/MacOS/Electron", "Wirefault.app/Contents/MacOS/Wirefault"],
  win32: ["electron.exe", "Wirefault.exe"],
}[process.platform] ?? ["electron", "wirefault"];

/** An unpacked Electron: the one named in the environment, else the official one once it is downloaded. */
export const runtime = resolve(process.env.WIREFAULT_ELECTRON_DIST || join(root, "node_modules/electron/dist"));

export const output = join(root, "release", "test");
/** The app exactly as electron-builder.yml describes it. */
export const shippedApp = join(output, "shipped");
/** The same but for one fuse, since Playwright drives the main process through Node's inspector. */
export const drivableApp = join(output, "drivable");
export const executableIn = (app) => join(app, WIREFAULT);

/** Chromium refuses to start as root with its sandbox on. */
export const switches = ["--disable-gpu", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])];

export function needsDesktop() {
  if (!existsSync(join(runtime, ELECTRON))) {
    return lacking("Electron's binary (run `npx install-electron`, or set WIREFAULT_ELECTRON_DIST to its folder)");
  }
  return !isLinux || needs("Xvfb");
}

/** Runs electron-builder with that Electron, into `folder`. */
export function build(folder, args, env = {}) {
  const version = execFileSync(join(runtime, ELECTRON), ["-p", "process.versions.electron"], {
    env: { ...process.env, ELECTRON_RUN_AS_NODE: "1" },
    encoding: "utf8",
  }).trim();
  const overrides = [`electronDist=${runtime}`, `electronVersion=${version}`, `directories.output=${folder}`];
  const builder = ["node_modules/electron-builder/cli.js", ...args, ...overrides.map((one) => `-c.${one}`)];
  execFileSync(process.execPath, builder, { cwd: root, env: { ...process.env, ...env }, encoding: "utf8" });
}
