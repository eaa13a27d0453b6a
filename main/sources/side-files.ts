import { readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, posix, sep } from "node:path";
import { LIMITS } from "../../decoders";
import type { ZipArchive } from "./zip";

/** A small archive can name one huge member again and again. */
const BUDGET = { freeBytes: 1 << 30, perArchiveByte: 100 };

/** Gives a body that a HAR file keeps in a file of its own; `null` where it is not to be had. */
export type SideFiles = (name: string) => Buffer | null;

/** The name comes from the capture, so it may lead only downwards, and to nothing hidden. */
function isPlainName(name: string): boolean {
  return name.split("/").every((part) => /^[^.\\:\0][^\\:\0]*$/.test(part));
}

function guarded(read: SideFiles): SideFiles {
  return (name) => {
    try {
      return isPlainName(name) ? read(name) : null;
    } catch {
      return null;
    }
  };
}

export function filesBeside(harPath: string): SideFiles {
  return guarded((name) => {
    const folder = realpathSync(dirname(harPath));
    const path = realpathSync(join(folder, name));
    if (!path.startsWith(join(folder, sep))) return null;
    const stats = statSync(path);
    return stats.isFile() && stats.size <= LIMITS.messageBytes ? readFileSync(path) : null;
  });
}

export function membersBeside(archive: ZipArchive, harName: string, archiveBytes: number): SideFiles {
  let budget = BUDGET.freeBytes + archiveBytes * BUDGET.perArchiveByte;
  return guarded((name) => {
    const member = archive.members.get(posix.join(posix.dirname(harName), name));
    if (!member?.isReadable) return null;
    const cost = Math.max(member.size, member.packedSize);
    return cost <= LIMITS.messageBytes && (budget -= cost) >= 0 ? archive.bytes(member) : null;
  });
}
