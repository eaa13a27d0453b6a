import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { flipFuses, FuseV1Options, FuseVersion } from "@electron/fuses";
import { test } from "@playwright/test";
import { drivableApp, output, root, runtime, shippedApp } from "./runtime.js";

test("electron-builder packages the app", async () => {
  test.setTimeout(300_000);
  rmSync(output, { recursive: true, force: true });
  const version = execFileSync(join(runtime, "electron"), ["-p", "process.versions.electron"], {
    env: { ...process.env, ELECTRON_RUN_AS_NODE: "1" },
    encoding: "utf8",
  }).trim();
  const overrides = [`electronDist=${runtime}`, `electronVersion=${version}`, `directories.output=${output}`];
  const builder = ["node_modules/electron-builder/cli.js", "--linux", "dir", ...overrides.map((one) => `-c.${one}`)];
  execFileSync(process.execPath, builder, { cwd: root });

  const unpacked = readdirSync(output).find((name) => name.endsWith("-unpacked"));
  renameSync(join(output, unpacked), shippedApp);
  cpSync(shippedApp, drivableApp, { recursive: true });
  await flipFuses(join(drivableApp, "wirefault"), {
    version: FuseVersion.V1,
    [FuseV1Options.EnableNodeCliInspectArguments]: true,
  });
});
