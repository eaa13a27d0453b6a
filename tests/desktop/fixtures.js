import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { _electron, test as base, expect } from "@playwright/test";
import { makeHome } from "../support/home.js";
import { descendantsOf, survivors } from "../support/processes.js";
import { isLinux, isWindows } from "../support/system.js";
import { drivableApp, executableIn, switches } from "./runtime.js";

export { expect };

/** The packaged app, with the means to do what only a user at the desktop could. */
class App {
  constructor(electron, page) {
    this.electron = electron;
    this.page = page;
    this.process = electron.process();
    this.exited = once(this.process, "exit");
  }

  /** Runs `work(electron, argument)` in the main process. */
  inMain(work, argument) {
    return this.electron.evaluate(`(${work})(process.mainModule.require("electron"), ${JSON.stringify(argument)})`);
  }

  /** Has the native dialogs of that kind answered from now on, and noted for `dialogsShown`. */
  answer(kind, answer) {
    return this.inMain(
      ({ dialog }, { kind, answer }) => {
        globalThis.shown ??= [];
        dialog[kind] = async (_window, options) => (globalThis.shown.push(options), answer);
      },
      { kind, answer },
    );
  }

  dialogsShown() {
    return this.inMain(() => globalThis.shown ?? []);
  }

  /** Clicks a menu item, or an item in it. */
  menu(id, position) {
    return this.inMain(
      ({ Menu }, { id, position }) => {
        const item = Menu.getApplicationMenu().getMenuItemById(id);
        const target = position === undefined ? item : item.submenu.items[position];
        if (!target.enabled) throw new Error(`${target.label} is greyed out`);
        target.click();
      },
      { id, position },
    );
  }

  /** As macOS does when a file is opened with the app. */
  handOver(path) {
    return this.inMain(({ app }, path) => app.emit("open-file", { preventDefault() {} }, path), path);
  }

  /** Makes a call just as the page's own code could, and gives `{ r }` for a result or `{ e }` for an error. */
  call(method, ...args) {
    return this.page.evaluate(
      (call) =>
        new Promise((resolve) => {
          window.wirefault.on((text) => JSON.parse(text).i === call.i && resolve(JSON.parse(text)));
          window.wirefault.post(JSON.stringify(call));
        }),
      { t: "q", i: `test-${Math.random()}`, m: method, a: args },
    );
  }

  async state() {
    return (await this.call("state")).r;
  }

  errorRows() {
    return this.page
      .getByRole("grid", { name: "Errors" })
      .getByRole("row")
      .filter({ has: this.page.getByRole("gridcell") });
  }

  utilityPid(name) {
    return this.inMain(
      ({ app }, name) => app.getAppMetrics().find((one) => [one.name, one.serviceName].includes(name))?.pid,
      `Wirefault ${name}`,
    );
  }

  closeWindow() {
    return this.inMain(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
  }

  async quit() {
    await this.closeWindow();
    await this.exited;
  }

  /** Resolves once it has ended, and its children too. */
  async kill(signal = "SIGKILL") {
    const children = descendantsOf(this.process.pid);
    // On Windows, Playwright starts it by way of a shell.
    if (isWindows) spawnSync("taskkill", ["/T", "/F", "/PID", String(this.process.pid)]);
    else this.process.kill(signal);
    await this.exited;
    await expect.poll(() => survivors(children)).toEqual([]);
  }
}

export const test = base.extend({
  display: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      if (!isLinux) return use(undefined);
      const xvfb = spawn("Xvfb", ["-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]);
      const [number] = await once(xvfb.stdout, "data");
      await use(`:${String(number).trim()}`);
      xvfb.kill();
    },
    { scope: "worker" },
  ],

  home: async ({ display }, use) => {
    const home = makeHome();
    await use({ ...home, env: { ...home.env, DISPLAY: display, WAYLAND_DISPLAY: "", XDG_SESSION_TYPE: "x11" } });
    home.remove();
  },

  /** A server that fails every request, and counts them. */
  // eslint-disable-next-line no-empty-pattern -- as above
  target: async ({}, use) => {
    const target = { requests: 0 };
    const server = createServer((_request, response) => {
      target.requests++;
      response.writeHead(503).end("down");
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    await use(Object.assign(target, { url: `http://127.0.0.1:${server.address().port}` }));
    server.close().closeAllConnections();
  },

  /** `await launch(...args)` starts the packaged app. */
  launch: async ({ home }, use) => {
    const apps = [];
    await use(async (...args) => {
      const electron = await _electron.launch({
        executablePath: isWindows ? executableIn(drivableApp) : join(import.meta.dirname, "start-drivable.sh"),
        args: [...switches, ...args],
        env: { ...home.env, DRIVABLE_APP: executableIn(drivableApp) },
        colorScheme: null,
      });
      const app = new App(electron, await electron.firstWindow());
      apps.push(app);
      await app.page.waitForLoadState();
      return app;
    });
    for (const app of apps.filter(({ process }) => (process.exitCode ?? process.signalCode) === null)) await app.kill();
  },
});
