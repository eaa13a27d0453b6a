import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import type { Launch } from "../shell/session";

/** Paths come out absolute, since the instance that opens them may have another working folder. */
export function parseLaunch(args: string[]): Launch {
  const { values, positionals } = parseArgs({
    args,
    options: { keylog: { type: "string" }, "dtp-key": { type: "string", multiple: true } },
    allowPositionals: true,
    // Chromium's own switches come this way too.
    strict: false,
  });
  return {
    // Linux file managers pass URLs.
    files: positionals.map((file) => (file.startsWith("file:///") ? fileURLToPath(file) : resolve(file))),
    keylog: typeof values.keylog === "string" ? resolve(values.keylog) : undefined,
    dtpKey: values["dtp-key"]?.filter((key) => typeof key === "string"),
  };
}
