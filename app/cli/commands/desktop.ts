import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { InputError } from "../../../main/errors";
import { installedFile } from "../../../main/installation";
import { fileInput, loadKeys } from "../../../main/sources";
import { findElectron } from "../../desktop/find-electron";
import type { KeyOptions } from "../options";
import { run as serve } from "./serve";

/** An Electron that fails sooner than this never showed a window: it lacks a library, a display or its sandbox. */
const START_UP_MS = 5000;

export async function run(files: string[], options: KeyOptions): Promise<void> {
  const [first = ""] = files;
  if (/^[a-z-]+$/.test(first) && !existsSync(first)) {
    throw new InputError(`“${first}” is neither a command nor a file. Add --help to see the commands.`);
  }
  // A mistake is best told in the terminal where it was typed.
  await Promise.all([...files.map(fileInput), loadKeys({ keyLog: options.keylog, dtpKeys: options.dtpKey })]);

  const obstacle = await openWindow(files, options);
  if (obstacle === null) return;
  console.error(`${obstacle}, so Wirefault is served to a browser instead.`);
  await serve(files, { ...options, open: hasDisplay() });
}

/** Resolves once the window is closed, or at once with the reason why there can be none. */
async function openWindow(files: string[], { keylog, dtpKey = [] }: KeyOptions): Promise<string | null> {
  if (!hasDisplay()) return "There is no display";
  const electron = await findElectron();
  if (electron === null) return "Electron’s binary is not installed";

  const args = [
    installedFile(".."),
    // Chromium refuses to start as root with its sandbox on.
    ...(process.platform === "linux" && process.getuid?.() === 0 ? ["--no-sandbox"] : []),
    ...(keylog === undefined ? [] : [`--keylog=${keylog}`]),
    ...dtpKey.map((key) => `--dtp-key=${key}`),
    "--",
    ...files,
  ];
  // Editors built on Electron leave ELECTRON_RUN_AS_NODE set. WIREFAULT_NODE is the Node that `cap` was built for.
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: undefined, WIREFAULT_NODE: process.execPath };
  const startedMs = Date.now();
  const child = spawn(electron, args, { env, stdio: ["ignore", "inherit", "inherit"] });

  const passOn = (signal: NodeJS.Signals) => child.kill(signal);
  process.on("SIGINT", passOn).on("SIGTERM", passOn);
  const [code] = (await once(child, "exit").catch(() => [1])) as [number | null];
  process.off("SIGINT", passOn).off("SIGTERM", passOn);

  if (code === 0 || child.killed) return null;
  if (Date.now() - startedMs < START_UP_MS) return "Electron could not start";
  process.exitCode = 2;
  return null;
}

function hasDisplay(): boolean {
  const { DISPLAY, WAYLAND_DISPLAY } = process.env;
  return ["darwin", "win32"].includes(process.platform) || Boolean(DISPLAY || WAYLAND_DISPLAY);
}
