import { randomUUID } from "node:crypto";
import { mkdir, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { removeFolder, sweepFolders } from "../../main/programs/private-folder";
import { safeFileName } from "../shell/file-names";

const PREFIX = "wirefault-serve-";

/** Uploads and downloads on their way, in a temporary folder that only this user can enter. */
export class Scratch {
  readonly #paths = new Map<string, string>();
  #folder: Promise<string> | undefined;

  /** Has `write` make a file of that name, and gives its id. Nothing is left of one that fails. */
  async add(name: string, write: (path: string) => Promise<void>): Promise<string> {
    this.#folder ??= mkdtemp(join(tmpdir(), `${PREFIX}${process.pid}-`));
    const id = randomUUID();
    const path = join(await this.#folder, id, safeFileName(name));
    await mkdir(dirname(path));
    try {
      await write(path);
    } catch (error) {
      await removeFolder(dirname(path));
      throw error;
    }
    this.#paths.set(id, path);
    return id;
  }

  pathOf(id: string): string {
    const path = this.#paths.get(id);
    if (path === undefined) throw new Error("The server holds no such file.");
    return path;
  }

  async remove(id: string): Promise<void> {
    const path = this.#paths.get(id);
    this.#paths.delete(id);
    if (path !== undefined) await removeFolder(dirname(path));
  }

  async removeAll(): Promise<void> {
    await this.#folder?.then(removeFolder, () => {});
  }
}

/** Deletes the folders of servers that were killed before they could. */
export async function sweepScratch(): Promise<void> {
  await sweepFolders(PREFIX);
}
