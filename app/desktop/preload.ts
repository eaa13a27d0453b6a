import { contextBridge, ipcRenderer, webUtils } from "electron";
import type { DesktopPort } from "../../main/api/shell";
import { API_CHANNEL, DROP_CHANNEL } from "./channels";

/**
 * Empty for anything but a file that the user dropped: the page can make a `File`, but not one with a path, and what it
 * adds to an object is not seen from this isolated world.
 */
function pathOf(file: unknown): string {
  if (!(file instanceof File)) return "";
  // Electron before 29 has no `webUtils`, and puts the path on the file.
  return webUtils ? webUtils.getPathForFile(file) : (file as File & { path: string }).path;
}

/** Whatever these return is handed to the page, and `ipcRenderer.on` returns `ipcRenderer` itself. */
const port: DesktopPort<unknown> = {
  post: (message) => ipcRenderer.send(API_CHANNEL, String(message)),
  on: (listener) => void ipcRenderer.on(API_CHANNEL, (_event, message: string) => listener(message)),
  async openDropped(files) {
    const paths = Array.from(files, pathOf);
    if (paths.includes("")) return "Only files on disk can be opened. Save it first, then drop it here.";
    return (await ipcRenderer.invoke(DROP_CHANNEL, paths)) as string | null;
  },
};

contextBridge.exposeInMainWorld("wirefault", port);
