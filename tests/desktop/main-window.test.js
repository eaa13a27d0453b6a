import { EventEmitter } from "node:events";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { createMainWindow } from "../../app/desktop/main-window";

// The real thing would need Wayland and a recent Electron.
vi.mock("electron", () => ({
  app: {},
  Menu: {},
  nativeImage: { createFromPath: () => ({ resize() {} }) },
  screen: {
    getAllDisplays: () => [],
    getPrimaryDisplay: () => ({ workArea: { x: 0, y: 0, width: 1600, height: 900 } }),
  },
  BrowserWindow: class extends EventEmitter {
    webContents = new EventEmitter();
    show = vi.fn();
    isDestroyed = () => false;
  },
}));

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test("the window is shown as soon as it has painted, and only once", () => {
  const window = createMainWindow(null);
  expect(window.show).not.toHaveBeenCalled();
  window.emit("ready-to-show");
  expect(window.show).toHaveBeenCalledOnce();
  vi.runAllTimers();
  expect(window.show).toHaveBeenCalledOnce();
});

test("it is shown even if, as on Wayland, it does not paint while hidden", () => {
  const window = createMainWindow(null);
  vi.runAllTimers();
  expect(window.show).toHaveBeenCalledOnce();
  window.emit("ready-to-show");
  expect(window.show).toHaveBeenCalledOnce();
});
