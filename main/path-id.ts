import { createHash } from "node:crypto";

/** The window names a file by this id, so it can ask only for one that the user once chose. */
export function idOfPath(path: string): string {
  return createHash("sha256").update(path).digest("hex").slice(0, 16);
}
