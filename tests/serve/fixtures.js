import { test as base } from "vitest";
import { makeHome } from "../support/home.js";
import { startServe } from "../support/serve.js";
import { connect } from "./client.js";

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern.
  home: async ({}, use) => {
    const home = makeHome();
    await use(home);
    home.remove();
  },

  /** `await serve(...args)` starts a server in the test's home folder, and connects to it as a page. */
  serve: async ({ home }, use) => {
    const servers = [];
    await use(async (...args) => {
      const server = await startServe(args, { home });
      servers.push(server);
      return { server, page: await connect(server) };
    });
    await Promise.all(servers.map((server) => server.stop()));
  },
});
