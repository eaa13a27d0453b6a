import { join } from "node:path";
import { makeHome } from "../support/home.js";
import { startServe } from "../support/serve.js";
import { test as base } from "./proxying.js";

export const test = base.extend({
  /** A folder for the test's files, and for the settings that its servers share. */
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  home: async ({}, use) => {
    const home = makeHome();
    await use({ ...home, file: (name) => join(home.path, name) });
    home.remove();
  },
  /** `await restart(args, env)` stops the server that it last started, and shows a new one in `page`. */
  restart: async ({ page, home }, use) => {
    let server;
    await use(async (args = [], env) => {
      await server?.stop();
      server = await startServe(args, { home, env });
      await page.goto(server.url);
    });
    await server?.stop();
  },
});

/** An environment in which all that is not for loopback goes to this server of the test's, and no further. */
export function confinedTo(url) {
  const names = ["http_proxy", "https_proxy", "all_proxy"].flatMap((name) => [name, name.toUpperCase()]);
  return { ...Object.fromEntries(names.map((name) => [name, url])), no_proxy: "127.0.0.1", NO_PROXY: "127.0.0.1" };
}
