import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { capture } from "../support/known-captures.js";
import { expect, test } from "./fixtures.js";

const UNCHOSEN = capture("sbp/rpc-errors.pcapng");

test("the page has no Node, and reaches neither a file nor the network", async ({ launch, target }) => {
  const app = await launch();
  const preferences = await app.inMain(({ webContents }) => webContents.getAllWebContents()[0].getLastWebPreferences());
  expect(preferences).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false });

  const addresses = [pathToFileURL(UNCHOSEN).href, "wirefault://app/..%2fdesktop.cjs", target.url];
  const reach = await app.page.evaluate(async (addresses) => {
    const fetched = await Promise.allSettled(addresses.map((address) => fetch(address)));
    document.head.append(Object.assign(document.createElement("script"), { text: "window.inlineRan = true" }));
    return {
      globals: ["require", "process", "Buffer", "module", "inlineRan"].filter((name) => name in window),
      fetched: fetched.filter(({ status }) => status === "fulfilled").length,
      port: Object.keys(window.wirefault).sort(),
      opened: addresses.filter((address) => window.open(address) !== null),
      permission: await Notification.requestPermission(),
    };
  }, addresses);
  expect(reach).toEqual({
    globals: [],
    fetched: 0,
    port: ["on", "openDropped", "post"],
    opened: [],
    permission: "denied",
  });

  const prevented = await app.inMain(({ webContents }, address) => {
    const [page] = webContents.getAllWebContents();
    void page.executeJavaScript(`location.href = ${JSON.stringify(address)}`);
    return new Promise((resolve) => page.once("will-navigate", (event) => resolve(event.defaultPrevented)));
  }, target.url);
  expect({ prevented, requests: target.requests }).toEqual({ prevented: true, requests: 0 });
});

test("the bridge hands the page nothing but text", async ({ launch }) => {
  const app = await launch();
  const handed = await app.page.evaluate(async () => {
    const { on, post, openDropped, ...rest } = window.wirefault;
    const kindOf = (value) => (value === null ? "null" : typeof value);
    let hear;
    const heard = new Promise((resolve) => (hear = resolve));
    return {
      rest,
      on: kindOf(
        on(function listener(...args) {
          hear([this === listener ? undefined : this, ...args].map(kindOf));
        }),
      ),
      post: kindOf(post(JSON.stringify({ t: "q", i: "bridge", m: "state", a: [] }))),
      heard: await heard,
      openDropped: [kindOf(await openDropped([])), kindOf(await openDropped([{}]))],
    };
  });
  expect(handed).toEqual({
    rest: {},
    on: "undefined",
    post: "undefined",
    heard: ["undefined", "string"],
    openDropped: ["string", "string"],
  });
});

test("the page can open or write no file that the user did not choose", async ({ launch, home }) => {
  const app = await launch();
  const written = join(home.path, "written.json");
  const request = { format: "json", scope: { kind: "all" } };
  for (const call of [
    ["open", [UNCHOSEN]],
    ["setKeyLog", UNCHOSEN],
    ["exportTo", written, request],
    ["openUploads", [UNCHOSEN]],
  ]) {
    expect((await app.call(...call)).e).toContain("not found");
  }
  expect((await app.call("saveRecording", written)).e).toContain("Bad argument");
  expect((await app.call("chooseCapture", UNCHOSEN)).e).toContain("Bad argument");
  expect((await app.call("openRecent", UNCHOSEN)).e).toContain("no longer among");

  const answers = await app.page.evaluate((path) => {
    const disguised = Object.defineProperty(new File([], path), "path", { value: path, enumerable: true });
    const forgeries = [path, { path }, Object.create(File.prototype, { path: { value: path } }), disguised];
    return Promise.all(forgeries.map((file) => window.wirefault.openDropped([file])));
  }, UNCHOSEN);
  expect(answers).toEqual(Array(4).fill(expect.stringContaining("Only files on disk")));
  expect({ phase: (await app.state()).phase, written: existsSync(written) }).toEqual({
    phase: "empty",
    written: false,
  });
});

test("another window with the same preload script is not answered", async ({ launch }) => {
  const app = await launch();
  await app.inMain(async ({ app, BrowserWindow }) => {
    const preload = `${app.getAppPath()}/dist/preload.cjs`;
    const other = new BrowserWindow({ show: false, webPreferences: { preload } });
    await other.loadURL("wirefault://app/");
    const call = JSON.stringify({ t: "q", i: "other", m: "setRedacting", a: [false] });
    const arrived = new Promise((resolve) =>
      other.webContents.on("ipc-message", (_event, _channel, text) => text === call && setTimeout(resolve)),
    );
    await other.webContents.executeJavaScript(`window.wirefault.post(${JSON.stringify(call)})`);
    await arrived;
  });
  expect((await app.state()).redacting).toBe(true);
});

test("the page may write to the clipboard, and breaks none of its own policy", async ({ launch }) => {
  const app = await launch(UNCHOSEN);
  const complaints = [];
  app.page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  await app.errorRows().first().click();
  await app.page.getByRole("button", { name: "Copy", exact: true }).click();
  await app.page.getByRole("menuitem", { name: "Copy as JSON" }).click();
  await expect.poll(() => app.inMain(({ clipboard }) => clipboard.readText())).toContain('"code": "1101"');
  await app.menu("keys");
  await expect(app.page.getByRole("dialog")).toBeVisible();
  expect(complaints).toEqual([]);
});
