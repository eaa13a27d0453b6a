import { cpSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { flipFuses, FuseV1Options, FuseVersion } from "@electron/fuses";
import { test } from "@playwright/test";
import { build, drivableApp, executableIn, output, shippedApp } from "./runtime.js";

test("electron-builder packages the app", async () => {
  test.setTimeout(300_000);
  rmSync(output, { recursive: true, force: true });
  build(output, ["--dir"]);

  const unpacked = readdirSync(output).find((name) => /-unpacked$|^mac/.test(name));
  renameSync(join(output, unpacked), shippedApp);
  cpSync(shippedApp, drivableApp, { recursive: true, verbatimSymlinks: true });
  await flipFuses(executableIn(drivableApp), {
    version: FuseVersion.V1,
    resetAdHocDarwinSignature: process.platform === "darwin",
    [FuseV1Options.EnableNodeCliInspectArguments]: true,
  });
});
