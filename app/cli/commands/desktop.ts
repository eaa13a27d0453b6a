import { existsSync } from "node:fs";
import { loadDefinitions } from "../../../main/definitions";
import { InputError } from "../../../main/errors";
import { hasDisplay } from "../../../main/programs/display";
import { fileInput, loadKeys } from "../../../main/sources";
import type { Launch } from "../../shell/session";
import type { KeyOptions } from "../options";
import { explainServing, openWindow } from "../window";
import { run as serve } from "./serve";

export async function run(files: string[], options: KeyOptions & Pick<Launch, "live">): Promise<void> {
  const [first = ""] = files;
  if (/^[a-z-]+$/.test(first) && !existsSync(first)) {
    throw new InputError(`“${first}” is neither a command nor a file. Add --help to see the commands.`);
  }
  // A mistake is best told in the terminal where it was typed.
  await Promise.all([
    ...files.map(fileInput),
    loadKeys({ keyLog: options.keylog, dtpKeys: options.dtpKey }),
    loadDefinitions(options.define ?? []),
  ]);

  const obstacle = await openWindow({ ...options, files });
  if (obstacle === null) return;
  explainServing(obstacle);
  await serve(files, { ...options, open: hasDisplay() });
}
