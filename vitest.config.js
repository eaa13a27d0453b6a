import { defineConfig } from "vitest/config";

/** These wait for no clock, which makes them the inner loop's tests. */
const QUICK = ["tests/{decoders,definitions,differences,filter,redaction,report,settings,store}/**/*.test.js"];
const timeouts = { testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: "quick", pool: "threads", include: QUICK, ...timeouts } },
      { test: { name: "integration", include: ["tests/**/*.test.js"], exclude: QUICK, ...timeouts } },
    ],
  },
});
