import { createHash } from "node:crypto";
import { basename, dirname } from "node:path";
import type { RecentFile } from "../api/shell";
import type { SettingsFile } from "./file";

const MAX_RECENT_FILES = 10;

/** The window names a recent file by this id, so it can ask only for one that the user once chose. */
const idOf = (path: string): string => createHash("sha256").update(path).digest("hex").slice(0, 16);

export class RecentFiles {
  constructor(private readonly settings: SettingsFile) {}

  get paths(): readonly string[] {
    return this.settings.read().recentFiles;
  }

  list(): RecentFile[] {
    return this.paths.map((path) => ({ id: idOf(path), name: basename(path), folder: dirname(path) }));
  }

  pathOf(id: string): string | undefined {
    return this.paths.find((path) => idOf(path) === id);
  }

  add(paths: readonly string[]): void {
    this.settings.update({ recentFiles: [...new Set([...paths, ...this.paths])].slice(0, MAX_RECENT_FILES) });
  }

  remove(path: string): void {
    this.settings.update({ recentFiles: this.paths.filter((other) => other !== path) });
  }

  clear(): void {
    this.settings.update({ recentFiles: [] });
  }
}
