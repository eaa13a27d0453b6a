import { basename, dirname } from "node:path";
import type { RecentFile } from "../api/shell";
import { idOfPath } from "../path-id";
import type { SettingsFile } from "./file";

const MAX_RECENT_FILES = 10;

export class RecentFiles {
  constructor(private readonly settings: SettingsFile) {}

  get paths(): readonly string[] {
    return this.settings.read().recentFiles;
  }

  list(): RecentFile[] {
    return this.paths.map((path) => ({ id: idOfPath(path), name: basename(path), folder: dirname(path) }));
  }

  pathOf(id: string): string | undefined {
    return this.paths.find((path) => idOfPath(path) === id);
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
