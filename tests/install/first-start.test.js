import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (name) => JSON.parse(readFileSync(`${root}/${name}`, "utf8"));

test("a Node that cannot build Wirefault is told so before anything is installed", () => {
  const args = ["--no-experimental-require-module", "scripts/ready.mjs"];
  const { status, stderr } = spawnSync(process.execPath, args, { cwd: root, encoding: "utf8" });
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/^Wirefault needs Node \^20.*\n$/) });
});

test("every install script is either allowed or denied, so that npm warns of none", () => {
  const scripted = Object.entries(read("package-lock.json").packages)
    .filter(([path, { hasInstallScript }]) => path !== "" && hasInstallScript)
    .map(([path]) => path.split("node_modules/").at(-1));
  expect(Object.keys(read("package.json").allowScripts)).toEqual(expect.arrayContaining(scripted));
});
