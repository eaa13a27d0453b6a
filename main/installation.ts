import { join } from "node:path";

/** A file that ships in dist/. Bundles sit in that folder; under test, this module runs from its source instead. */
export function installedFile(name: string): string {
  return join(__dirname, __filename.endsWith(".ts") ? "../dist" : ".", name);
}
