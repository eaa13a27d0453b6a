import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import type { BrowserName } from "../../main/api/live";
import type { Launch } from "../shell/session";

const BROWSERS: readonly BrowserName[] = ["chrome", "chromium", "edge", "firefox"];
const TEXT = { type: "string" } as const;
const TEXTS = { type: "string", multiple: true } as const;

/** What `parseLaunch` reads. */
export function launchArguments({ files, live, keylog, dtpKey = [], define = [] }: Launch): string[] {
  const flags = {
    keylog,
    ...(live?.kind === "browse" && { browse: live.url, browser: live.browser }),
    ...(live?.kind === "attach" && { attach: live.socket }),
  };
  return [
    ...Object.entries(flags).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`)),
    ...dtpKey.map((key) => `--dtp-key=${key}`),
    ...define.map((file) => `--define=${file}`),
    "--",
    ...files,
  ];
}

/** Paths come out absolute, since the instance that opens them may have another working folder. */
export function parseLaunch(args: string[]): Launch {
  const { values, positionals } = parseArgs({
    args,
    options: { browse: TEXT, browser: TEXT, attach: TEXT, keylog: TEXT, "dtp-key": TEXTS, define: TEXTS },
    allowPositionals: true,
    // Chromium's own switches come this way too.
    strict: false,
  });
  return {
    // Linux file managers pass URLs.
    files: positionals.map((file) => (file.startsWith("file:///") ? fileURLToPath(file) : resolve(file))),
    live: liveIn(values),
    keylog: typeof values.keylog === "string" ? resolve(values.keylog) : undefined,
    dtpKey: values["dtp-key"]?.filter((key) => typeof key === "string"),
    define: values.define?.filter((file) => typeof file === "string").map((file) => resolve(file)),
  };
}

function liveIn({ browse, browser, attach }: Record<string, unknown>): Launch["live"] {
  if (typeof attach === "string") return { kind: "attach", socket: attach };
  if (typeof browse !== "string") return undefined;
  return { kind: "browse", url: browse, browser: BROWSERS.find((name) => name === browser) };
}
