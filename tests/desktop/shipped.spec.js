import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { FuseV1Options, getCurrentFuseWire } from "@electron/fuses";
import { chromium } from "@playwright/test";
import { capture } from "../support/known-captures.js";
import { debuggingAddressIn } from "./debugging.js";
import { expect, test } from "./fixtures.js";
import { shippedApp, switches } from "./runtime.js";

const executable = join(shippedApp, "wirefault");

test("the shipped executable has hardened fuses", async () => {
  const wire = await getCurrentFuseWire(executable);
  const isOn = (name) => String.fromCharCode(wire[FuseV1Options[name]]) === "1";
  expect(["RunAsNode", "EnableNodeOptionsEnvironmentVariable", "EnableNodeCliInspectArguments"].filter(isOn)).toEqual(
    [],
  );
  expect(["OnlyLoadAppFromAsar", "EnableEmbeddedAsarIntegrityValidation"].every(isOn)).toBe(true);
});

test("it shows a capture's errors, even when told to run as Node", async ({ home }) => {
  const args = [...switches, "--remote-debugging-port=0", capture("sbp/rpc-errors.pcapng")];
  const app = spawn(executable, args, { env: { ...home.env, ELECTRON_RUN_AS_NODE: "1" } });
  const exited = once(app, "exit");
  try {
    const browser = await chromium.connectOverCDP(await debuggingAddress(app), { noDefaults: true });
    const [context] = browser.contexts();
    const page = context.pages()[0] ?? (await context.waitForEvent("page"));
    await expect(page.getByRole("grid", { name: "Errors" })).toContainText("orders.cancle");
  } finally {
    app.kill("SIGTERM");
    await exited;
  }
  expect(await exited).toEqual([0, null]);
});

async function debuggingAddress(app) {
  for await (const line of createInterface(app.stderr)) {
    const address = await debuggingAddressIn(line);
    if (address) return address;
  }
  throw new Error("The app ended without a window.");
}
