import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { expect, test } from "vitest";
import { serve } from "../support/peers.js";
import { needsPosix } from "../support/system.js";
import { makeWorkspace } from "./workspace.js";

const page = readFileSync(new URL("../../docs/reports.md", import.meta.url), "utf8");
const [recipe] = /^wirefault run [^]*?(?=```)/m.exec(page);

const project = (testsExit) => ({
  "ci.sh": recipe,
  wirefault: '#!/bin/sh\nexec "$NODE" "$WIREFAULT" "$@"\n',
  "package.json": JSON.stringify({ scripts: { test: "node suite.mjs" } }),
  "suite.mjs": `await (await fetch(process.env.API_URL + "/orders")).text(); process.exit(${testsExit});`,
});

test.runIf(needsPosix("sh")).each([
  [404, 0, 0],
  [503, 0, 1],
  [200, 3, 3],
])("the documented recipe, on a %i with tests that exit with %i, exits with %i", async (code, testsExit, status) => {
  const port = await serve(createServer((_, response) => response.writeHead(code).end()));
  const server = `API_URL=http://127.0.0.1:${port}`;
  const here = makeWorkspace(project(testsExit));
  try {
    const run = here.startShell(
      `chmod +x wirefault; PATH="$PWD:$PATH" ${server} npm_config_update_notifier=false sh ci.sh`,
    );
    expect(await run.status, run.stderr).toBe(status);
    expect(here.read("traffic.html")).toContain(code === 200 ? "nothing failed" : "GET /orders");
  } finally {
    here.remove();
  }
});
