import { spawn } from "node:child_process";
import { once } from "node:events";
import { InputError, messageOf } from "../../main/errors";
import { installedFile } from "../../main/installation";
import { hasDisplay } from "../../main/programs/display";
import { launchArguments } from "../desktop/arguments";
import { findElectron } from "../desktop/find-electron";
import { openInBrowser } from "../serve/browser";
import { serve, type Serving } from "../serve/server";
import type { Launch } from "../shell/session";

/** An Electron that fails sooner than this never showed a window: it lacks a library, a display or its sandbox. */
const START_UP_MS = 5000;

/**
 * Resolves once the window is closed, or at once with the reason why there can be none. One that is `apart` gets no
 * signal from the terminal, prints nothing there, and may outlive this process.
 */
export async function openWindow(launch: Launch, apart = false): Promise<string | null> {
  if (!hasDisplay()) return "There is no display";
  const electron = await findElectron();
  if (electron === null) return "Electron’s binary is not installed";

  const args = [
    installedFile(".."),
    // Chromium refuses to start as root with its sandbox on.
    ...(process.platform === "linux" && process.getuid?.() === 0 ? ["--no-sandbox"] : []),
    ...launchArguments(launch),
  ];
  // Editors built on Electron leave ELECTRON_RUN_AS_NODE set. WIREFAULT_NODE is the Node that `cap` was built for.
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: undefined, WIREFAULT_NODE: process.execPath };
  const startedMs = Date.now();
  const output = apart ? "ignore" : "inherit";
  const child = spawn(electron, args, { env, stdio: ["ignore", output, output], detached: apart });

  const passOn = (signal: NodeJS.Signals) => child.kill(signal);
  if (apart) child.unref();
  else process.on("SIGINT", passOn).on("SIGTERM", passOn);
  const [code] = (await once(child, "exit").catch(() => [1])) as [number | null];
  process.off("SIGINT", passOn).off("SIGTERM", passOn);

  if (code === 0 || child.killed) return null;
  if (Date.now() - startedMs < START_UP_MS) return "Electron could not start";
  if (!apart) process.exitCode = 2;
  return null;
}

export function explainServing(obstacle: string): void {
  console.error(`${obstacle}, so Wirefault is served to a browser instead.`);
}

/** Serves the interface on what the launch asks for, and says where on `stream`. */
export async function startServing(
  { files, live, ...settings }: Launch,
  { port = 0, open }: { readonly port?: number; readonly open: boolean },
  stream: NodeJS.WriteStream = process.stdout,
): Promise<Serving> {
  const serving = await serve(port);
  try {
    await serving.session.launch({ ...settings, live, files: [] });
    // The browser is sent for at once, so that it loads the page while the engine is starting.
    const opening = serving.openFirst(files);
    stream.write(`${serving.address}\n`);
    if (open && stream.isTTY) openInBrowser(serving.address);
    await opening;
    return serving;
  } catch (error) {
    await serving.stop();
    throw new InputError(messageOf(error));
  }
}

export async function stopServing(serving: Serving): Promise<void> {
  const { unsaved } = serving.session.engine.state;
  await serving.stop();
  if (unsaved) console.error("The recording was not saved. Wirefault will offer to recover it when it next starts.");
}
