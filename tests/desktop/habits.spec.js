import { readFileSync } from "node:fs";
import { capture } from "../support/known-captures.js";
import { expect, test } from "./fixtures.js";

const SBP = capture("sbp/rpc-errors.pcapng");

const menuItem = (app, id) =>
  app.inMain(({ Menu }, id) => {
    const { enabled, accelerator, submenu } = Menu.getApplicationMenu().getMenuItemById(id);
    return { enabled, accelerator, labels: submenu?.items.map(({ label }) => label) };
  }, id);

test("menus follow what is open, and their shortcuts reach the window", async ({ launch }) => {
  const app = await launch(SBP);
  await app.errorRows().first().waitFor();
  expect(await menuItem(app, "export")).toMatchObject({ enabled: true, accelerator: "CommandOrControl+E" });
  expect(await menuItem(app, "stop")).toMatchObject({ enabled: false });

  await app.inMain(({ BrowserWindow }) => {
    const key = { type: "keyDown", keyCode: "4", modifiers: [process.platform === "darwin" ? "meta" : "control"] };
    BrowserWindow.getAllWindows()[0].webContents.sendInputEvent(key);
  });
  await expect(app.page.getByRole("grid", { name: "Connections" })).toBeVisible();

  await app.menu("close");
  await expect.poll(() => menuItem(app, "export")).toMatchObject({ enabled: false });
});

test("the window's place, its theme, its grouping and the recent files are remembered", async ({ launch, home }) => {
  const bounds = { x: 40, y: 60, width: 1100, height: 700 };
  const boundsOf = (app) => app.inMain(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getBounds());
  const stored = () => JSON.parse(readFileSync(home.settingsFile, "utf8"));

  const first = await launch(SBP);
  await first.errorRows().first().waitFor();
  await first.inMain(({ BrowserWindow }, bounds) => BrowserWindow.getAllWindows()[0].setBounds(bounds), bounds);
  await expect.poll(() => boundsOf(first)).toEqual(bounds);
  await first.menu("toggle-grouping");
  await expect.poll(() => stored().grouped).toBe(true);
  await first.call("setPreferences", { ...(await first.call("preferences")).r, theme: "dark" });
  await first.quit();
  expect(stored().version).toBe(1);

  const second = await launch();
  await expect(second.page.locator("html")).toHaveAttribute("data-theme", "dark");
  expect(await second.inMain(({ nativeTheme }) => nativeTheme.themeSource)).toBe("dark");
  expect(await boundsOf(second)).toEqual(bounds);
  expect((await menuItem(second, "recent")).labels[0]).toMatch(/^rpc-errors\.pcapng/);
  await second.menu("recent", 0);
  await expect(second.page.getByRole("switch", { name: /group/i })).toBeChecked();
});

test("a page that crashes is loaded again, with the capture still open", async ({ launch }) => {
  const app = await launch(SBP);
  await app.errorRows().first().waitFor();
  await app.inMain(({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    webContents.on("page-title-updated", (_event, title) => (globalThis.newTitle = title));
    process.kill(webContents.getOSProcessId(), "SIGKILL");
  });
  await expect.poll(() => app.inMain(() => globalThis.newTitle)).toContain("rpc-errors.pcapng");
});
