import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeHome } from "../support/home.js";
import { spawnNode } from "../support/processes.js";
import { builtCommand } from "../support/serve.js";
import { isWindows } from "../support/system.js";

/** A folder with these files in it, in which the built command runs. */
export function makeWorkspace(files = {}) {
  const home = makeHome();
  const cwd = join(home.path, "work");
  const path = (name) => join(cwd, name);
  // Bash would warn on standard error of a locale that is not installed.
  const options = { cwd, env: { ...home.env, LC_ALL: "", WIREFAULT: builtCommand, NODE: process.execPath } };
  const finished = { ...options, encoding: "utf8", maxBuffer: 2 ** 28 };
  mkdirSync(cwd);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(path(name), bytes);

  const run = (...args) => spawnSync(process.execPath, [builtCommand, ...args], finished);
  return {
    path,
    run,
    json: (...args) => JSON.parse(run("report", ...args, "--format", "json").stdout),
    /** A line for bash, or on Windows for cmd, in which `wirefault` is the built command. */
    shell: (line) =>
      isWindows
        ? spawnSync(line.replaceAll("wirefault", '"%NODE%" "%WIREFAULT%"'), { ...finished, shell: true })
        : spawnSync("bash", ["-c", `wirefault() { "$NODE" "$WIREFAULT" "$@"; }\n${line}`], finished),
    /** Runs it with that file's bytes on a pipe. */
    pipe: (name, ...args) =>
      spawnSync(process.execPath, [builtCommand, ...args], { ...finished, input: readFileSync(path(name)) }),
    start: (...args) => watched(spawnNode([builtCommand, ...args], options)),
    startShell: (line) => watched(spawn("sh", ["-c", line], options)),
    read: (name) => readFileSync(path(name), "utf8"),
    list: () => readdirSync(cwd).sort(),
    leftovers: () => readdirSync(home.temporary),
    remove: home.remove,
  };
}

function watched(child) {
  const seen = { child, stdout: "", stderr: "", status: once(child, "close").then(([status]) => status) };
  child.stdout.setEncoding("utf8").on("data", (text) => (seen.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (seen.stderr += text));
  return seen;
}

export function linesOf(ndjson) {
  return ndjson
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
