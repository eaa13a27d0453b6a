import { isAscii } from "node:buffer";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";
import { installedFile } from "../main/installation";

/** Most runs use neither, and loading them is a tenth of the start. */
const LOADED_ON_USE = new Set(["node:child_process", "node:crypto"]);

function requireLazily(id: string): unknown {
  const load = () => require(id) as object; // eslint-disable-line @typescript-eslint/no-require-imports
  if (!LOADED_ON_USE.has(id)) return load();
  let loaded: object | undefined;
  return new Proxy({}, { get: (_, name): unknown => Reflect.get((loaded ??= load()), name) });
}

/**
 * Runs dist/NAME.cjs from V8's code cache, since compiling it takes longer than reading a small capture.
 * V8 ignores a cache that another version made.
 */
export function runCached(name: string): void {
  const [bundle, cache] = [installedFile(`${name}.cjs`), installedFile(`${name}.cache`)];
  const bytes = readFileSync(bundle);
  const source = bytes.toString(isAscii(bytes) ? "latin1" : "utf8");
  const script = new Script(`(function (require, __filename, __dirname) {${source}\n})`, {
    filename: bundle,
    cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
  });

  // The build sets this for one run on the sample, so that the cache holds every function that such a run calls.
  if (process.env.WIREFAULT_WRITE_CODE_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));

  (script.runInThisContext() as (...scope: unknown[]) => void)(
    Object.assign(requireLazily, require),
    bundle,
    __dirname,
  );
}
