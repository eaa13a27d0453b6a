import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Gathers the files of a command line. Windows's shells leave `*` and `?` for the program to expand. */
export function collectFiles(word: string, earlier: string[] = []): string[] {
  const matches = process.platform === "win32" && /[*?]/.test(word) ? filesMatching(word) : [];
  return [...earlier, ...(matches.length > 0 ? matches : [word])];
}

/** Case does not matter, and `run.pcap2` comes before `run.pcap10`. */
export function filesMatching(pattern: string): string[] {
  // The question mark of a \\?\ prefix is no wildcard.
  if (!/[*?]/.test(pattern.replace(/^\\\\\?\\/, ""))) return existsSync(pattern) ? [pattern] : [];
  const source = basename(pattern).replace(/\W/g, (sign) => ({ "*": ".*", "?": "." })[sign] ?? `\\${sign}`);
  const wanted = new RegExp(`^${source}$`, "i");
  return filesMatching(dirname(pattern)).flatMap((folder) =>
    namesIn(folder)
      .filter((name) => wanted.test(name))
      .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
      .map((name) => join(folder, name)),
  );
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
