import { defineConfig } from "@playwright/test";
import { needsDesktop } from "./tests/desktop/runtime.js";
import { launchOptions, needsChromium } from "./tests/support/chromium.js";

const inBrowser = [{ name: "browser", testMatch: "*.spec.js", testIgnore: "**/tests/desktop/**" }];
const onDesktop = [
  { name: "package", testMatch: "**/tests/desktop/package.setup.js" },
  { name: "desktop", testMatch: "**/tests/desktop/*.spec.js", dependencies: ["package"] },
];

// Each worker loads this file again, and need not repeat what is missing.
const inWorker = process.env.TEST_WORKER_INDEX !== undefined;

export default defineConfig({
  testDir: "tests",
  forbidOnly: Boolean(process.env.CI),
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  reporter: "list",
  use: { launchOptions, viewport: { width: 1360, height: 860 }, screenshot: "only-on-failure" },
  projects: [...(inWorker || needsChromium() ? inBrowser : []), ...(inWorker || needsDesktop() ? onDesktop : [])],
});
