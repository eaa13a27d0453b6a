// Builds dist/. Usage: build.mjs [node] [renderer]; with no argument, everything.
import { chmodSync, existsSync } from "node:fs";
import { build } from "esbuild";

/** Each becomes dist/NAME.cjs. Electron's sandboxed preload and its older releases need CommonJS. */
const programs = {
  cli: "app/cli/main.ts",
  engine: "app/engine/main.ts",
  desktop: "app/desktop/main.ts",
  preload: "app/desktop/preload.ts",
  "proxy-process": "main/live/proxy/process.ts",
  "cap-process": "main/live/capture/cap-process.ts",
};

const parts = {
  async node() {
    await build({
      entryPoints: Object.fromEntries(Object.entries(programs).filter(([, source]) => existsSync(source))),
      outdir: "dist",
      outExtension: { ".js": ".cjs" },
      bundle: true,
      platform: "node",
      target: "node18",
      external: ["electron", "cap", "bufferutil", "utf-8-validate"],
      logLevel: "warning",
    });
    if (existsSync("dist/cli.cjs")) chmodSync("dist/cli.cjs", 0o755);
  },
  async renderer() {
    const vite = await import("vite");
    await vite.build({ root: "renderer", logLevel: "warn" });
  },
};

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(parts)) await parts[name]();
