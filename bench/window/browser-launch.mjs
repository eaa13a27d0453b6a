// From starting a server to its page on screen, in a Chromium that is already running.
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startServe } from "../../tests/support/serve.js";
import { scratch } from "../measure.mjs";
import { FIRST_ROW, nextPaint, now, VIEWPORT } from "./timing.mjs";

/** It has Wirefault's opener policy, for which Chromium moves the tab to another process. */
const BARE_SERVER = `
  const server = require("node:http").createServer((_, response) => {
    response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
    response.setHeader("Content-Type", "text/html").end("<div role=grid><p data-index=0>A row</p></div>");
  });
  server.listen(0, "127.0.0.1", () => console.log("http://127.0.0.1:" + server.address().port));`;

/** Playwright gives each page a new profile, which keeps Chromium busy for a second or two. */
async function waitUntilIdle() {
  const idleMs = () => cpus().reduce((sum, { times }) => sum + times.idle, 0) / cpus().length;
  for (let tries = 0; tries < 20; tries++) {
    const before = idleMs();
    await sleep(300);
    if (idleMs() - before > 270) return;
  }
  console.error("The machine is busy, so the next time will be too long.");
}

async function timeServer(browser, start) {
  const page = await browser.newPage({ viewport: VIEWPORT });
  await page.addInitScript(nextPaint, FIRST_ROW);
  await waitUntilIdle();
  const started = now();
  const server = await start();
  try {
    await page.goto(server.url, { waitUntil: "commit" });
    return (await page.evaluate(() => window.painted)) - started;
  } finally {
    await page.close();
    await server.stop();
  }
}

export const timeServe = (browser, path) => timeServer(browser, () => startServe([path]));

export function timeBareServer(browser) {
  const command = join(scratch, "bare-server.cjs");
  writeFileSync(command, BARE_SERVER);
  return timeServer(browser, () => startServe([], { command }));
}
