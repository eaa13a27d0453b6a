import { defineConfig } from "@playwright/test";
import { launchOptions, needsChromium } from "./tests/support/chromium.js";

export default defineConfig({
  testDir: "tests",
  forbidOnly: Boolean(process.env.CI),
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  reporter: "list",
  use: { launchOptions, viewport: { width: 1360, height: 860 }, screenshot: "only-on-failure" },
  projects: [{ name: "browser", testMatch: needsChromium() ? "**/*.spec.js" : [], testIgnore: "desktop/**" }],
});
