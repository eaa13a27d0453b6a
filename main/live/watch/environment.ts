import { writeFileSync } from "node:fs";
import { sep } from "node:path";
import { installedFile } from "../../installation";
import type { PrivateFolder } from "../../programs/private-folder";
import { BUNDLE_VARIABLES, certificatesIn } from "../forward/certificates";
import type { ForwardProxy } from "../forward/proxy";
import { OWN_PROXIES_VARIABLE, PROXY_VARIABLES, SETTINGS_VARIABLE, watchingValue, type Settings } from "./settings";

type Environment = NodeJS.ProcessEnv;

/** The user's environment, changed so that a program and its children use the proxy and log their keys. */
export function watchedEnvironment(settings: Settings, more: Environment): Environment {
  const { env } = process;
  return withChanges({
    ...Object.fromEntries(PROXY_VARIABLES.map((name) => [name, watchingValue(name, settings)])),
    [OWN_PROXIES_VARIABLE]: JSON.stringify(Object.fromEntries(PROXY_VARIABLES.map((name) => [name, env[name]]))),
    [SETTINGS_VARIABLE]: JSON.stringify(settings),
    SSLKEYLOGFILE: settings.keyLog,
    // Ours comes first, since the user's own may open connections as it loads.
    NODE_OPTIONS: `--require ${quoteForNode(preloadPath())} ${env.NODE_OPTIONS ?? ""}`.trimEnd(),
    ...more,
  });
}

/** Windows takes no notice of a name's case. */
export function withChanges(changes: Environment): Environment {
  const fold = (name: string) => (process.platform === "win32" ? name.toUpperCase() : name);
  const changed = new Set(Object.keys(changes).map(fold));
  const kept = Object.entries(process.env).filter(([name]) => !changed.has(fold(name)));
  return Object.fromEntries([...kept, ...Object.entries(changes)].filter(([, value]) => value !== undefined));
}

/** Tells programs of the run's authority. They go on trusting all that they did, for what does not use the proxy. */
export function trustVariables({ authority, trusted }: ForwardProxy, folder: PrivateFolder): Environment {
  if (!authority) return {};
  function write(name: string, others: readonly string[]): string {
    writeFileSync(folder.file(name), `${[authority?.certificate, ...others].join("\n")}\n`);
    return folder.file(name);
  }
  const bundle = write("authorities.pem", trusted.certificates());
  return {
    ...Object.fromEntries(BUNDLE_VARIABLES.map((name) => [name, bundle])),
    NODE_EXTRA_CA_CERTS: write("extra-authorities.pem", certificatesIn(process.env.NODE_EXTRA_CA_CERTS)),
  };
}

/** Inside the double quotes of NODE_OPTIONS a backslash escapes, on Windows too. */
export function quoteForNode(path: string): string {
  return `"${path.replace(/["\\]/g, "\\$&")}"`;
}

/** It stays in place after the run, so that a program which outlives it can still start Node. */
function preloadPath(): string {
  return installedFile("node-preload.cjs").replace(`.asar${sep}`, `.asar.unpacked${sep}`);
}
