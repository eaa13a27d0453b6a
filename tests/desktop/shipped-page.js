import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { chromium } from "@playwright/test";
import { debuggingAddressIn } from "./debugging.js";
import { switches } from "./runtime.js";

/** Starts an app whose fuses are untouched, lends its page to `use`, and gives its exit code and signal after SIGTERM. */
export async function withPageOf(executable, args, env, use) {
  const app = spawn(executable, [...switches, "--remote-debugging-port=0", ...args], { env });
  const exited = once(app, "exit");
  try {
    const browser = await chromium.connectOverCDP(await debuggingAddress(app), { noDefaults: true });
    const [context] = browser.contexts();
    await use(context.pages()[0] ?? (await context.waitForEvent("page")));
  } finally {
    app.kill("SIGTERM");
    await exited;
  }
  return exited;
}

async function debuggingAddress(app) {
  for await (const line of createInterface(app.stderr)) {
    const address = await debuggingAddressIn(line);
    if (address) return address;
  }
  throw new Error("The app ended without a window.");
}
