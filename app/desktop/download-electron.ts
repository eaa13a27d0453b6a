import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { messageOf } from "../../main/errors";

interface Downloader {
  initializeProxy(): void;
  downloadArtifact(details: object): Promise<string>;
}

/**
 * Puts Electron's binary into its package's folder, or throws the reason why not. The package's own installer hides
 * the cause of a failure, and its progress for 30 s, so the archive is first fetched into the cache where it will look.
 */
export async function downloadElectron(folder: string, onProgress: (share: number) => void): Promise<void> {
  const load = createRequire(join(folder, "install.js"));
  const downloader = load("@electron/get") as Downloader;
  downloader.initializeProxy();
  await downloader
    .downloadArtifact({
      artifactName: "electron",
      version: (load("./package.json") as { version: string }).version,
      checksums: load("./checksums.json") as unknown,
      cacheRoot: process.env.electron_config_cache,
      downloadOptions: { quiet: true, getProgressCallback: ({ percent }: { percent: number }) => onProgress(percent) },
    })
    .catch((error: unknown) => Promise.reject(new Error(rootCauseOf(error))));

  const env = { ...process.env, ELECTRON_GET_USE_PROXY: "true" };
  await promisify(execFile)(process.execPath, [join(folder, "install.js")], { env }).catch(
    (error: Error & { stderr?: string }) => Promise.reject(new Error(error.stderr?.split("\n")[0] || error.message)),
  );
}

/** All that `fetch` itself says is "fetch failed". */
function rootCauseOf(error: unknown): string {
  const { cause, errors } = error as Partial<AggregateError>;
  const deeper: unknown = cause ?? errors?.[0];
  return deeper instanceof Error ? rootCauseOf(deeper) : messageOf(error);
}
