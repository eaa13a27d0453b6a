import { unwatchFile, watchFile } from "node:fs";
import { resolve } from "node:path";
import { setDefinitions, type Definitions } from "../../decoders";
import type { Defined } from "../api/definitions";

const POLL_MS = 300;

export interface DefinitionFile extends Defined {
  readonly path: string;
}

/**
 * Reads these files and puts them in force for this process, in place of any earlier ones. Readings that have begun
 * are not affected. On a mistake it rejects with `InputError`, and the earlier ones stay.
 */
export async function loadDefinitions(paths: readonly string[]): Promise<DefinitionFile[]> {
  const distinct = [...new Map(paths.map((path) => [resolve(path), path])).values()];
  if (distinct.length === 0) {
    setDefinitions([]);
    return [];
  }
  const [{ readDefinitionFile }, { parseDefinitions }] = await Promise.all([import("./files"), import("./parse")]);
  const files = parseDefinitions(await Promise.all(distinct.map(readDefinitionFile)));
  setDefinitions(files);
  return files.map((file, index) => ({ path: distinct[index]!, ...definedBy(file) }));
}

export function definedBy({ protocols, codes, routes }: Definitions): Defined {
  return {
    protocols: protocols.map(({ id }) => id),
    codes: [...Object.values(codes), ...protocols.map((one) => one.codes ?? {})].flatMap(Object.keys).length,
    routes: new Set(routes.map(({ template }) => template)).size,
  };
}

/** Tells when any of the files changes, goes or comes back, until the function that it gives is called. */
export function watchDefinitions(paths: readonly string[], onChange: () => void): () => void {
  const listener = () => onChange();
  // Editors save by renaming a new file over the old, which a watch by events does not follow.
  for (const path of paths) watchFile(path, { interval: POLL_MS, persistent: false }, listener);
  return () => paths.forEach((path) => unwatchFile(path, listener));
}
