import { InputError, messageOf } from "../../../main/errors";
import { fileInput } from "../../../main/sources/file-input";
import { openInBrowser } from "../../serve/browser";
import { serve } from "../../serve/server";
import type { ServeOptions } from "../options";

export async function run(files: string[], options: ServeOptions): Promise<void> {
  const interrupted = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, resolve);
  });
  const serving = await serve(options.port ?? 0);
  try {
    await serving.session.launch({ ...options, files: [] });
    await Promise.all(files.map(fileInput));
    // The browser is sent for at once, so that it loads the page while the engine is starting.
    const opening = serving.openFirst(files);
    announce(serving.address, options);
    await opening;
  } catch (error) {
    await serving.stop();
    throw new InputError(messageOf(error));
  }

  await interrupted;
  const unsaved = serving.session.engine.state.unsaved;
  await serving.stop();
  if (unsaved) console.error("The recording was not saved. Wirefault will offer to recover it when it next starts.");
}

function announce(address: string, { open }: ServeOptions): void {
  console.log(address);
  if (process.stderr.isTTY) console.error("Wirefault is at the address above. Press Ctrl+C to stop it.");
  if (open && process.stdout.isTTY) openInBrowser(address);
}
