import { ipcMain, type IpcMainEvent, type IpcMainInvokeEvent, type WebContents } from "electron";
import * as v from "valibot";
import type { Channel } from "../../main/programs/channel";
import { API_CHANNEL, DROP_CHANNEL } from "./channels";
import { PAGE_URL } from "./confinement";

const droppedPaths = v.pipe(v.array(v.string()), v.nonEmpty());

function isFromPage({ sender, senderFrame }: IpcMainEvent | IpcMainInvokeEvent, page: WebContents): boolean {
  return sender === page && senderFrame?.parent === null && senderFrame.url.split("#")[0] === PAGE_URL;
}

export function channelToPage(page: WebContents): Channel {
  return {
    post(message) {
      if (!page.isDestroyed() && !page.isCrashed()) page.send(API_CHANNEL, message);
    },
    on(listener) {
      ipcMain.on(API_CHANNEL, (event, message) => {
        if (isFromPage(event, page)) listener(message);
      });
    },
  };
}

/** A failure is answered with its message, since Electron would put its own words before that of a rejection. */
export function handleDrops(page: WebContents, open: (paths: string[]) => Promise<void>): void {
  ipcMain.handle(DROP_CHANNEL, (event, paths: unknown) => {
    if (!isFromPage(event, page) || !v.is(droppedPaths, paths)) return "No file was dropped.";
    return open(paths).then(
      () => null,
      (error: Error) => error.message,
    );
  });
}
