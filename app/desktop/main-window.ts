import { app, BrowserWindow, Menu, nativeImage, screen } from "electron";
import { installedFile } from "../../main/installation";
import type { Placement } from "../../main/settings/schema";
import { MINIMUM_SIZE, placeWindow } from "./placement";

const ICON_PIXELS = 128;
/** On Wayland a hidden window may never paint, so it is waited for only this long. */
const FIRST_PAINT_MS = 1000;

/** It stays hidden until the page has painted, so that it never flashes in the wrong colour. */
export function createMainWindow(last: Placement | null): BrowserWindow {
  const screens = screen.getAllDisplays().map(({ workArea }) => workArea);
  const window = new BrowserWindow({
    ...placeWindow(last, screen.getPrimaryDisplay().workArea, screens),
    minWidth: MINIMUM_SIZE.width,
    minHeight: MINIMUM_SIZE.height,
    title: app.name,
    // At its full size, it would hold up the start by some tens of milliseconds.
    icon: nativeImage.createFromPath(installedFile("icon.png")).resize({ width: ICON_PIXELS, quality: "good" }),
    show: false,
    webPreferences: {
      preload: installedFile("preload.cjs"),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      spellcheck: false,
    },
  });
  const unpainted = setTimeout(show, FIRST_PAINT_MS);
  function show(): void {
    clearTimeout(unpainted);
    if (window.isDestroyed()) return;
    window.off("ready-to-show", show);
    if (last?.maximized) window.maximize();
    window.show();
  }
  window.once("ready-to-show", show);
  window.webContents.on("context-menu", (_event, { isEditable, selectionText }) => {
    if (!isEditable && selectionText === "") return;
    const roles = isEditable ? (["cut", "copy", "paste", "selectAll"] as const) : (["copy"] as const);
    Menu.buildFromTemplate(roles.map((role) => ({ role }))).popup({ window });
  });
  return window;
}

export function placementOf(window: BrowserWindow): Placement {
  return { ...window.getNormalBounds(), maximized: window.isMaximized() };
}
